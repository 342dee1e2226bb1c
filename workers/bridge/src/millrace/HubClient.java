package millrace;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayDeque;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.apache.flink.api.common.typeutils.base.array.BytePrimitiveArraySerializer;
import org.apache.flink.runtime.jobgraph.OperatorID;
import org.apache.flink.runtime.jobgraph.tasks.TaskOperatorEventGateway;
import org.apache.flink.runtime.operators.coordination.CoordinationResponse;
import org.apache.flink.streaming.api.graph.StreamGraphHasherV2;
import org.apache.flink.streaming.api.operators.collect.CollectCoordinationResponse;
import org.apache.flink.util.SerializedValue;

/** One subtask's line to the hub. It never needs the task's thread, which may be waiting for what a note brings. */
final class HubClient {
  private static final OperatorID HUB = new OperatorID(StreamGraphHasherV2.generateUserSpecifiedHash(Hub.UID));

  private final TaskOperatorEventGateway gateway;
  private final int attempt;
  private final int row;
  private final Consumer<Throwable> fail;
  private final Queue<byte[]> unsent = new ArrayDeque<>();
  /** One request at a time keeps the messages in order. */
  private boolean sending;
  private volatile boolean listening = true;

  HubClient(TaskOperatorEventGateway gateway, int attempt, int row, Consumer<Throwable> fail) {
    this.gateway = gateway;
    this.attempt = attempt;
    this.row = row;
    this.fail = fail;
  }

  synchronized void send(byte[] message) {
    unsent.add(message);
    if (!sending) sendWaiting();
  }

  void listen(Consumer<byte[]> receive) {
    if (!listening) return;
    ask(
        new byte[0][],
        answer -> {
          try {
            ((CollectCoordinationResponse) answer).getResults(BytePrimitiveArraySerializer.INSTANCE).forEach(receive);
          } catch (IOException error) {
            throw new UncheckedIOException(error);
          }
          listen(receive);
        });
  }

  /** What has been given to `send` still goes out: others may be waiting for a child's last note. */
  void stopListening() {
    listening = false;
  }

  private synchronized void sendWaiting() {
    sending = !unsent.isEmpty();
    if (sending) ask(Hub.takeBatch(unsent).toArray(byte[][]::new), answer -> sendWaiting());
  }

  private void ask(byte[][] messages, Consumer<CoordinationResponse> then) {
    CompletableFuture<CoordinationResponse> answer;
    try {
      answer = gateway.sendRequestToCoordinator(HUB, new SerializedValue<>(new Hub.Exchange(attempt, row, messages)));
    } catch (IOException error) {
      answer = CompletableFuture.failedFuture(error);
    }
    answer
        .thenAccept(then)
        .exceptionally(
            error -> {
              if (listening) fail.accept(new IOException("A subtask has lost touch with the JobManager.", error));
              return null;
            });
  }
}
