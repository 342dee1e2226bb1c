package millrace;

import org.apache.flink.runtime.execution.SuppressRestartsException;

/** The caller finds it in a stack trace by its name, so the message must be one line. */
final class BridgeException extends RuntimeException {
  private static final long serialVersionUID = 1;

  BridgeException(String code, String message) {
    super(code + ": " + message);
  }

  /** For what another attempt would only repeat. */
  RuntimeException withoutRestart() {
    return new SuppressRestartsException(this);
  }
}
