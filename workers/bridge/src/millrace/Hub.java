package millrace;

import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.flink.runtime.operators.coordination.CoordinationRequest;
import org.apache.flink.runtime.operators.coordination.CoordinationRequestHandler;
import org.apache.flink.runtime.operators.coordination.CoordinationResponse;
import org.apache.flink.runtime.operators.coordination.OperatorCoordinator;
import org.apache.flink.runtime.operators.coordination.OperatorEvent;
import org.apache.flink.runtime.source.event.SourceEventWrapper;
import org.apache.flink.streaming.api.operators.collect.CollectCoordinationResponse;
import org.apache.flink.util.FlinkRuntimeException;

/**
 * On the JobManager, passes notes between the children of one attempt, and keeps their reports for the caller. It has
 * no state worth saving. Subtasks fetch their notes, because Flink holds back a coordinator's events during a
 * checkpoint, which is when notes matter most.
 */
final class Hub implements OperatorCoordinator, CoordinationRequestHandler {
  static final String UID = "millrace-hub";

  /** Of one request or answer, but for its last message. Flink's limit is 10 MiB. */
  static final int BATCH_BYTES = 2 << 20;

  /** Well within the 10 s after which Flink gives a request up. */
  private static final long LONGEST_WAIT_MS = 3000;

  /**
   * With no messages, it asks for those that are waiting. `before` is how many have gone that way already, so that a
   * request whose answer came too late can be made again.
   */
  record Exchange(int attempt, int row, long before, byte[][] messages) implements CoordinationRequest {}

  /** lib/cluster/reports.ts spells out its serialized form. */
  static final class Reports implements CoordinationRequest {
    private static final long serialVersionUID = 1;
  }

  private final Context context;
  private final int subtasks;
  /** All subtasks restart together, so they agree on it. */
  private int attempt;
  /** By row, and then the control task; empty until a subtask of this attempt has been heard. */
  private List<Member> members = List.of();
  private int done;
  private int announced;
  private boolean holding;

  Hub(Context context, int subtasks) {
    this.context = context;
    this.subtasks = subtasks;
  }

  @Override
  public synchronized CompletableFuture<CoordinationResponse> handleCoordinationRequest(CoordinationRequest request) {
    if (!(request instanceof Exchange exchange)) {
      String reports = members.stream().map(member -> member.report).collect(Collectors.joining());
      return CompletableFuture.completedFuture(answer(reports, List.of()));
    }
    if (exchange.attempt < attempt) {
      return CompletableFuture.failedFuture(new FlinkRuntimeException("The job has been restarted."));
    }
    if (exchange.attempt > attempt || members.isEmpty()) begin(exchange.attempt);
    Member member = members.get(exchange.row);
    if (exchange.messages.length == 0) return member.fetch(exchange.before);
    if (exchange.before == member.sent) {
      member.sent += exchange.messages.length;
      for (byte[] message : exchange.messages) take(member, message);
    }
    members.forEach(Member::answerIfAny);
    return CompletableFuture.completedFuture(answer("", List.of()));
  }

  @Override
  public synchronized void checkpointCoordinator(long checkpointId, CompletableFuture<byte[]> result) {
    if (holding && done < subtasks) {
      String reason = "The job has spilled to disk, so its state cannot be saved until it ends.";
      result.completeExceptionally(new FlinkRuntimeException(reason));
      return;
    }
    announced = Math.toIntExact(checkpointId);
    tellAll(Message.of(Message.ANNOUNCED, announced));
    result.complete(new byte[0]);
  }

  /** Flink's own word to a task may be lost, and after a stop's savepoint no later checkpoint makes up for it. */
  @Override
  public synchronized void notifyCheckpointComplete(long checkpointId) {
    tellAll(Message.of(Message.COMPLETED, Math.toIntExact(checkpointId)));
  }

  @Override
  public synchronized void subtaskReset(int subtask, long checkpointId) {
    if (!members.isEmpty()) attempt++;
    members = List.of();
    holding = false;
  }

  @Override
  public void resetToCheckpoint(long checkpointId, byte[] state) {
    subtaskReset(0, checkpointId);
  }

  private void begin(int attempt) {
    this.attempt = attempt;
    members = Stream.generate(Member::new).limit(subtasks + 1).toList();
    done = announced = 0;
    holding = false;
  }

  private void tellAll(byte[] message) {
    for (Member member : members) member.waiting.add(withLength(message));
    members.forEach(Member::answerIfAny);
  }

  private void take(Member sender, byte[] message) {
    switch (message[0]) {
      case Message.NOTE -> {
        byte[] note = withLength(message);
        for (int index = 1; index <= Message.number(message, 0); index++) {
          members.get(Message.number(message, index)).waiting.add(note);
        }
      }
      case Message.REPORT -> sender.report = Message.text(message, 0);
      case Message.HOLD -> {
        holding = true;
        sender.waiting.add(withLength(Message.of(Message.HOLD, announced)));
      }
      case Message.DONE -> {
        if (++done == subtasks) endControl();
      }
      default -> throw new IllegalArgumentException("The hub takes no message of type " + message[0] + ".");
    }
  }

  private void endControl() {
    try {
      var control = (OperatorCoordinator) context.getCoordinatorStore().get(Control.UID);
      control.handleEventFromOperator(0, attempt, new SourceEventWrapper(new Control.End()));
    } catch (Exception error) {
      context.failJob(error);
    }
  }

  /** An answer must be of one of Flink's own classes, since it is read without the job's class loader. */
  private static CoordinationResponse answer(String text, List<byte[]> messages) {
    return new CollectCoordinationResponse(text, 0, messages);
  }

  /** As that class wants it. */
  private static byte[] withLength(byte[] message) {
    return ByteBuffer.allocate(Integer.BYTES + message.length).putInt(message.length).put(message).array();
  }

  static List<byte[]> takeBatch(Queue<byte[]> messages) {
    List<byte[]> batch = new ArrayList<>();
    for (int bytes = 0; bytes < BATCH_BYTES && !messages.isEmpty(); ) {
      bytes += messages.peek().length;
      batch.add(messages.remove());
    }
    return batch;
  }

  private static final class Member {
    final Queue<byte[]> waiting = new ArrayDeque<>();
    String report = "";
    long sent;
    private long received;
    private CompletableFuture<CoordinationResponse> fetch;

    /** A message waits until the next fetch says that it has arrived. */
    CompletableFuture<CoordinationResponse> fetch(long arrived) {
      for (; received < arrived; received++) waiting.remove();
      var asked = fetch = new CompletableFuture<>();
      answerIfAny();
      return asked.completeOnTimeout(answer("", List.of()), LONGEST_WAIT_MS, TimeUnit.MILLISECONDS);
    }

    void answerIfAny() {
      if (fetch == null || waiting.isEmpty()) return;
      fetch.complete(answer("", takeBatch(new ArrayDeque<>(waiting))));
      fetch = null;
    }
  }

  @Override
  public void start() {}

  @Override
  public void close() {}

  @Override
  public void handleEventFromOperator(int subtask, int attempt, OperatorEvent event) {}

  @Override
  public void executionAttemptReady(int subtask, int attempt, SubtaskGateway gateway) {}

  @Override
  public void executionAttemptFailed(int subtask, int attempt, Throwable reason) {}
}
