package millrace;

import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;

/** A Node process and its two pipes. A thread serves each, so that the task's thread never blocks on either. */
final class Child {
  /** The pipes move to 3 and 4, and whatever the job prints goes where the TaskManager's own output does. */
  static final String REDIRECTIONS = "3<&0 4>&1 1>&2 </dev/null";

  private static final int PIPE_BYTES = 1 << 16;
  /** For its operators to close. */
  private static final long GRACE_SECONDS = 5;
  private static final byte[] HANG_UP = new byte[0];

  interface Listener {
    void receive(byte[] message) throws InterruptedException;

    /** Comes after its last message. */
    void exited(int code);
  }

  private final Process process;
  private final Process guard;
  private final BlockingQueue<byte[]> unsent = new LinkedBlockingQueue<>();

  Child(ProcessBuilder builder) throws IOException {
    process = builder.redirectError(ProcessBuilder.Redirect.INHERIT).start();
    try {
      // A child in an endless loop would never see its pipe close. This shell sees its own, however the JVM dies.
      String killAtEnd = "trap '' HUP INT TERM; read line; kill -9 " + process.pid();
      guard = new ProcessBuilder("/bin/sh", "-c", killAtEnd).start();
    } catch (IOException error) {
      process.destroyForcibly();
      throw error;
    }
    // At once, since the child's id may be given to another process.
    process.onExit().thenRun(() -> guard.toHandle().destroyForcibly());
  }

  void start(String name, Listener listener, Consumer<Throwable> fail) {
    inBackground("To Node: " + name, this::write, fail);
    inBackground("From Node: " + name, () -> read(listener), fail);
  }

  void send(byte[] message) {
    if (process.isAlive()) unsent.add(message);
  }

  /** Returns only when the process is gone, so that it cannot touch what the next attempt does. */
  void close() {
    unsent.clear();
    unsent.add(HANG_UP);
    if (process.onExit().completeOnTimeout(null, GRACE_SECONDS, TimeUnit.SECONDS).join() == null) {
      process.descendants().forEach(ProcessHandle::destroyForcibly);
      process.destroyForcibly().onExit().join();
    }
    guard.destroyForcibly();
  }

  private void write() {
    try (var out = new DataOutputStream(new BufferedOutputStream(process.getOutputStream(), PIPE_BYTES))) {
      for (byte[] message = unsent.take(); message != HANG_UP; message = unsent.take()) {
        out.writeInt(message.length);
        out.write(message);
        if (unsent.isEmpty()) out.flush();
      }
    } catch (IOException | InterruptedException gone) {
      // The reader reports that, with the exit code.
    }
  }

  private void read(Listener listener) {
    try (var in = new DataInputStream(new BufferedInputStream(process.getInputStream(), PIPE_BYTES))) {
      while (true) {
        byte[] message = new byte[in.readInt()];
        in.readFully(message);
        listener.receive(message);
      }
    } catch (IOException | InterruptedException ended) {
      listener.exited(process.onExit().join().exitValue());
    }
  }

  private static void inBackground(String name, Runnable work, Consumer<Throwable> fail) {
    Thread thread = new Thread(work, name);
    thread.setDaemon(true);
    thread.setUncaughtExceptionHandler((ignored, error) -> fail.accept(error));
    thread.start();
  }
}
