package millrace;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayDeque;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.TimeoutException;
import java.util.function.Consumer;
import org.apache.flink.api.common.typeutils.base.array.BytePrimitiveArraySerializer;
import org.apache.flink.runtime.jobgraph.OperatorID;
import org.apache.flink.runtime.jobgraph.tasks.TaskOperatorEventGateway;
import org.apache.flink.runtime.operators.coordination.CoordinationResponse;
import org.apache.flink.streaming.api.graph.StreamGraphHasherV2;
import org.apache.flink.streaming.api.operators.collect.CollectCoordinationResponse;
import org.apache.flink.streaming.runtime.tasks.StreamTask;
import org.apache.flink.util.ExceptionUtils;
import org.apache.flink.util.SerializedValue;

/** One subtask's line to the hub. It never needs the task's thread, which may be waiting for what a note brings. */
final class HubClient {
  private static final OperatorID HUB = new OperatorID(StreamGraphHasherV2.generateUserSpecifiedHash(Hub.UID));
  /** Of 10 s each, by default. Flink's heartbeats allow a busy machine 50 s, and it is for them to call it lost. */
  private static final int TRIES = 10;

  private final StreamTask<?, ?> task;
  private final TaskOperatorEventGateway gateway;
  private final int attempt;
  private final int row;
  private final Consumer<Throwable> fail;
  private final Queue<byte[]> unsent = new ArrayDeque<>();
  /** One request at a time keeps the messages in order. */
  private boolean sending;
  private long sent;
  private volatile boolean listening = true;

  HubClient(StreamTask<?, ?> task, int row, Consumer<Throwable> fail) {
    this.task = task;
    gateway = task.getEnvironment().getOperatorCoordinatorEventGateway();
    attempt = task.getEnvironment().getTaskInfo().getAttemptNumber();
    this.row = row;
    this.fail = fail;
  }

  synchronized void send(byte[] message) {
    unsent.add(message);
    if (!sending) sendWaiting();
  }

  void listen(Consumer<byte[]> receive) {
    listen(receive, 0);
  }

  /** What has been given to `send` still goes out: others may be waiting for a child's last note. */
  void stopListening() {
    listening = false;
  }

  private void listen(Consumer<byte[]> receive, long received) {
    if (!listening) return;
    ask(
        new Hub.Exchange(attempt, row, received, new byte[0][]),
        answer -> {
          try {
            List<byte[]> messages =
                ((CollectCoordinationResponse) answer).getResults(BytePrimitiveArraySerializer.INSTANCE);
            for (byte[] message : messages) {
              if (message[0] == Message.COMPLETED) notifyTask(Message.number(message, 0));
              else receive.accept(message);
            }
            listen(receive, received + messages.size());
          } catch (IOException error) {
            throw new UncheckedIOException(error);
          }
        });
  }

  /** A task ignores what it has heard already. */
  private void notifyTask(long checkpointId) {
    try {
      task.notifyCheckpointCompleteAsync(checkpointId);
    } catch (RejectedExecutionException ending) {
      // The task takes no more mail.
    }
  }

  private synchronized void sendWaiting() {
    sending = !unsent.isEmpty();
    if (!sending) return;
    var exchange = new Hub.Exchange(attempt, row, sent, Hub.takeBatch(unsent).toArray(byte[][]::new));
    sent += exchange.messages().length;
    ask(exchange, answer -> sendWaiting());
  }

  private void ask(Hub.Exchange exchange, Consumer<CoordinationResponse> then) {
    request(exchange, TRIES)
        .thenAccept(then)
        .exceptionally(
            error -> {
              if (listening) fail.accept(new IOException("A subtask has lost touch with the JobManager.", error));
              return null;
            });
  }

  private CompletableFuture<CoordinationResponse> request(Hub.Exchange exchange, int tries) {
    try {
      return gateway
          .sendRequestToCoordinator(HUB, new SerializedValue<>(exchange))
          .exceptionallyCompose(
              error ->
                  tries > 1 && ExceptionUtils.findThrowable(error, TimeoutException.class).isPresent()
                      ? request(exchange, tries - 1)
                      : CompletableFuture.failedFuture(error));
    } catch (IOException error) {
      return CompletableFuture.failedFuture(error);
    }
  }
}
