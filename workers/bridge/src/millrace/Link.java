package millrace;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.Semaphore;
import org.apache.flink.api.common.TaskInfo;
import org.apache.flink.runtime.execution.CancelTaskException;
import org.apache.flink.runtime.execution.Environment;
import org.apache.flink.streaming.runtime.tasks.StreamTask;

/** Starts one subtask's child, and sorts what it says: some is for the hub, and the rest for the task's thread. */
final class Link implements Child.Listener {
  /** A child writes its state faster than a checkpoint may take it. Frames are limited by the child itself. */
  private static final int PIECES_HELD = 8;

  private final Environment environment;
  private final String host;
  private final Runnable onMessage;
  private final HubClient hub;
  private final Child child;
  private final BlockingQueue<byte[]> received = new LinkedBlockingQueue<>();
  private final Semaphore roomForPieces = new Semaphore(PIECES_HELD);
  private volatile boolean mayExit;
  private volatile boolean closed;

  /** `onMessage` is called on another thread, whenever there is something to take. */
  Link(StreamTask<?, ?> owner, Bundle bundle, int chain, String[] droppedChains, Runnable onMessage)
      throws IOException {
    environment = owner.getEnvironment();
    this.onMessage = onMessage;
    host = environment.getTaskManagerInfo().getTaskManagerExternalAddress();
    TaskInfo task = environment.getTaskInfo();
    int index = task.getIndexOfThisSubtask();
    int row = bundle.plan.chains().get(chain).firstRow() + index;
    hub = new HubClient(owner, row, this::fail);

    Path scratch = Files.createTempDirectory(bundle.folder, "subtask-");
    byte[] hello =
        Plan.JSON.writeValueAsBytes(
            Map.of(
                "protocol", Message.PROTOCOL,
                "jobId", environment.getJobID().toHexString(),
                "attempt", task.getAttemptNumber(),
                "droppedChains", droppedChains,
                "plan", bundle.folder.resolve("plan.json").toString(),
                "code", bundle.inCode("").toString(),
                "scratch", scratch.toString()));
    String script = bundle.inCode(bundle.plan.child()).toString();
    child = new Child(bundle.node(Child.REDIRECTIONS, script, String.valueOf(chain), String.valueOf(index)));
    child.send(Message.of(Message.HELLO, hello));
  }

  void start() {
    child.start(environment.getTaskInfo().getTaskNameWithSubtasks(), this, this::fail);
    hub.listen(child::send);
  }

  void send(byte[] message) {
    child.send(message);
  }

  void sendToHub(byte[] message) {
    hub.send(message);
  }

  boolean hasMessage() {
    return !received.isEmpty();
  }

  byte[] take() throws InterruptedException {
    byte[] message = received.take();
    // The task has been failed already, with the cause.
    if (message[0] == Message.FAILED) throw new CancelTaskException();
    if (message[0] == Message.PIECE) roomForPieces.release();
    return message;
  }

  void close() {
    closed = true;
    hub.stopListening();
    roomForPieces.release();
    child.close();
  }

  @Override
  public void receive(byte[] message) throws InterruptedException {
    if (closed) return;
    switch (message[0]) {
      case Message.NOTE, Message.REPORT, Message.HOLD -> hub.send(message);
      case Message.FAILED -> {
        var failure = new BridgeException("MILLRACE_FAILED", Message.text(message, 1));
        fail(Message.number(message, 0) == 1 ? failure : failure.withoutRestart());
      }
      default -> {
        if (message[0] == Message.PIECE) roomForPieces.acquire();
        if (message[0] == Message.CLOSED) mayExit = true;
        received.add(message);
        onMessage.run();
      }
    }
  }

  @Override
  public void exited(int code) {
    if (mayExit) return;
    String reason =
        switch (code) {
          case 134 -> "It has aborted, most likely for want of heap, which NODE_OPTIONS=--max-old-space-size raises.";
          case 137 -> "It was killed, perhaps for want of memory.";
          default -> "Did a function call process.exit? The TaskManager's output may say more.";
        };
    String subtask = environment.getTaskInfo().getTaskNameWithSubtasks();
    String message = "The Node process of '%s' on %s exited with code %d. %s".formatted(subtask, host, code, reason);
    fail(new BridgeException("MILLRACE_CHILD_DIED", message));
  }

  /** From outside, since the task's thread may be waiting for room in a channel. */
  private void fail(Throwable error) {
    if (closed) return;
    mayExit = true;
    environment.failExternally(error);
    received.add(Message.of(Message.FAILED));
  }
}
