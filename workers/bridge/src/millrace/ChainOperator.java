package millrace;

import static org.apache.flink.runtime.io.PullingAsyncDataInput.EndOfDataStatus.STOPPED;

import java.util.List;
import java.util.concurrent.FutureTask;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.IntStream;
import org.apache.flink.api.common.accumulators.ListAccumulator;
import org.apache.flink.api.common.operators.MailboxExecutor;
import org.apache.flink.api.common.state.ListState;
import org.apache.flink.api.common.state.ListStateDescriptor;
import org.apache.flink.metrics.Counter;
import org.apache.flink.runtime.checkpoint.CheckpointException;
import org.apache.flink.runtime.checkpoint.CheckpointFailureReason;
import org.apache.flink.runtime.checkpoint.CheckpointOptions;
import org.apache.flink.runtime.checkpoint.SavepointType;
import org.apache.flink.runtime.execution.Environment;
import org.apache.flink.runtime.state.CheckpointStreamFactory;
import org.apache.flink.runtime.state.CheckpointableKeyedStateBackend;
import org.apache.flink.runtime.state.StateInitializationContext;
import org.apache.flink.runtime.state.StateSnapshotContext;
import org.apache.flink.streaming.api.operators.AbstractStreamOperator;
import org.apache.flink.streaming.api.operators.OneInputStreamOperator;
import org.apache.flink.streaming.api.operators.OperatorSnapshotFutures;
import org.apache.flink.streaming.runtime.streamrecord.StreamRecord;
import org.apache.flink.util.OutputTag;

/**
 * One subtask of one chain, whose work a Node child does. Whenever the task's thread waits for the child, it goes on
 * emitting the child's output, so neither can wait for the other.
 */
final class ChainOperator extends AbstractStreamOperator<byte[]> implements OneInputStreamOperator<byte[], byte[]> {
  private static final long serialVersionUID = 1;

  private static final String OWN_STATE = "own";
  /** Barriers and other mail get their turn after this many messages. */
  private static final int MESSAGES_A_MAIL = 16;

  private final int chain;
  private final String[] droppedChains;

  private transient Bundle bundle;
  private transient Link link;
  private transient List<OutputTag<byte[]>> tags;
  private transient List<Counter> recordsOut;
  private transient Counter recordsIn;
  private transient volatile MailboxExecutor mailbox;
  private transient AtomicBoolean mailed;

  /** How much either side may have sent that the other has not taken. The child chooses it. */
  private transient int window;
  private transient long untaken;
  private transient int emitted;

  /** Why the checkpoint under way cannot be taken, if so. */
  private transient String refusal;
  /** The first checkpoint that ends the run once it is complete; 0 if none. */
  private transient long lastCheckpoint;
  private transient boolean inputEnded;
  private transient boolean stopping;
  private transient boolean childClosed;

  ChainOperator(int chain, String[] droppedChains) {
    this.chain = chain;
    this.droppedChains = droppedChains;
  }

  @Override
  public void initializeState(StateInitializationContext context) throws Exception {
    startChild();
    byte[] hello = handleUntil(Message.HELLO);
    Message.requireProtocol(Message.number(hello, 0), "The Node child");
    window = Message.number(hello, 1);
    // One subtask is enough to bring the chain's own state to the child that matches it.
    boolean first = getRuntimeContext().getTaskInfo().getIndexOfThisSubtask() == 0;
    if (context.getOperatorStateStore().getRegisteredStateNames().contains(OWN_STATE)) {
      if (first) for (byte[] part : ownState().get()) link.send(part);
      ownState().clear();
    }
    if (getKeyedStateBackend() instanceof CheckpointableKeyedStateBackend<?> backend) {
      KeyedPieces.read(context.getRawKeyedStateInputs(), backend.getKeyGroupRange(), this::sendWithinWindow);
    }
    link.send(Message.of(Message.READY));
  }

  @Override
  public void open() throws Exception {
    handleUntil(Message.READY);
    mailbox = getContainingTask().getMailboxExecutorFactory().createExecutor(getOperatorConfig().getChainIndex());
    mail();
  }

  @Override
  public void processElement(StreamRecord<byte[]> record) throws Exception {
    // Flink has counted the frame as one.
    recordsIn.inc(Message.recordsOf(record.getValue()) - 1);
    sendWithinWindow(record.getValue());
  }

  /** The child has all that came before the barrier, and answers once it has emitted all that follows from that. */
  @Override
  public void prepareSnapshotPreBarrier(long checkpointId) throws Exception {
    // Flink says only later what kind of checkpoint this is, but a stop ends the data first.
    boolean stops = getContainingTask().getEnvironment().getInputGate(0).hasReceivedEndOfData() == STOPPED;
    link.send(Message.of(Message.BARRIER, Math.toIntExact(checkpointId), stops ? 1 : 0));
    refusal = "The job is ending.";
    while (!childClosed) {
      byte[] message = link.take();
      if (message[0] == Message.BARRIER || message[0] == Message.DECLINED) {
        refusal = message[0] == Message.BARRIER ? null : Message.text(message, 0);
        return;
      }
      handle(message);
    }
  }

  @Override
  public OperatorSnapshotFutures snapshotState(
      long checkpointId, long timestamp, CheckpointOptions options, CheckpointStreamFactory streams) throws Exception {
    stopping |= options.getCheckpointType() instanceof SavepointType type && type.isSynchronous();
    if (lastCheckpoint == 0 && (stopping || inputEnded)) lastCheckpoint = checkpointId;
    if (!stopping) link.send(Message.of(Message.GO_ON));
    return refusal == null ? super.snapshotState(checkpointId, timestamp, options, streams) : declined(refusal);
  }

  @Override
  public void snapshotState(StateSnapshotContext context) throws Exception {
    KeyedPieces pieces = null;
    byte[] message = link.take();
    for (; message[0] == Message.PIECE; message = link.take()) {
      if (pieces == null) pieces = new KeyedPieces(context.getRawKeyedOperatorStateOutput());
      pieces.add(message);
    }
    if (pieces != null) pieces.end();
    // A chain without state leaves no trace, so that a changed job may do without it.
    if (message.length > 1) ownState().update(List.of(message));
  }

  @Override
  public void notifyCheckpointComplete(long checkpointId) throws Exception {
    super.notifyCheckpointComplete(checkpointId);
    boolean last = lastCheckpoint != 0 && checkpointId >= lastCheckpoint;
    byte type = !last ? Message.COMPLETED : stopping ? Message.STOPPED : Message.SUCCEEDED;
    link.send(Message.of(type, Math.toIntExact(checkpointId)));
    // The task ends when this returns, and the job must not count as finished before its output is committed.
    while (last && !childClosed) handle(link.take());
  }

  @Override
  public void notifyCheckpointAborted(long checkpointId) throws Exception {
    super.notifyCheckpointAborted(checkpointId);
    link.send(Message.of(Message.ABORTED, Math.toIntExact(checkpointId)));
  }

  @Override
  public void finish() {
    inputEnded = true;
  }

  @Override
  public void close() throws Exception {
    mailbox = null;
    if (link != null) link.close();
    if (bundle != null) Bundle.release();
    link = null;
    bundle = null;
    super.close();
  }

  @Override
  protected boolean isUsingCustomRawKeyedState() {
    return true;
  }

  @Override
  public boolean hasKeyContext1() {
    return false;
  }

  @Override
  public boolean hasKeyContext() {
    return false;
  }

  private void startChild() throws Exception {
    Environment environment = getContainingTask().getEnvironment();
    var manager = environment.getTaskManagerInfo();
    bundle = Bundle.acquire(manager.getTmpWorkingDirectory().toPath(), manager.getTaskManagerExternalAddress());
    int planned = bundle.plan.chains().get(chain).parallelism();
    int given = environment.getTaskInfo().getNumberOfParallelSubtasks();
    if (given != planned) {
      String message =
          "Flink runs '%s' at parallelism %d, but the job was planned for %d. To rescale, stop it with a savepoint.";
      throw new BridgeException("MILLRACE_RESCALED", message.formatted(getOperatorName(), given, planned))
          .withoutRestart();
    }
    tags = IntStream.range(0, bundle.plan.chains().size()).mapToObj(Bridge::tagOf).toList();
    recordsIn = getMetricGroup().getIOMetricGroup().getNumRecordsInCounter();
    recordsOut =
        List.of(
            getMetricGroup().getIOMetricGroup().getNumRecordsOutCounter(),
            environment.getMetricGroup().getIOMetricGroup().getNumRecordsOutCounter());
    mailed = new AtomicBoolean();
    link = new Link(getContainingTask(), bundle, chain, droppedChains, this::mail);
    link.start();
  }

  private ListState<byte[]> ownState() throws Exception {
    return getOperatorStateBackend().getUnionListState(new ListStateDescriptor<>(OWN_STATE, Bridge.BYTES));
  }

  private void sendWithinWindow(byte[] message) throws InterruptedException {
    while (untaken >= window) handle(link.take());
    untaken += message.length + Message.OVERHEAD;
    link.send(message);
  }

  private byte[] handleUntil(byte type) throws InterruptedException {
    byte[] message = link.take();
    for (; message[0] != type; message = link.take()) handle(message);
    return message;
  }

  private void handle(byte[] message) {
    switch (message[0]) {
      case Message.FRAME -> emit(message);
      case Message.TAKEN -> untaken -= Message.number(message, 0);
      // By way of this thread, so that it comes after the child's last frame.
      case Message.DONE -> link.sendToHub(message);
      case Message.CLOSED -> {
        var report = new ListAccumulator<String>();
        report.add(Message.text(message, 0));
        int index = getRuntimeContext().getTaskInfo().getIndexOfThisSubtask();
        getRuntimeContext().addAccumulator("millrace " + chain + "/" + index, report);
        childClosed = true;
      }
      default -> throw new IllegalStateException("The child has sent a message of type " + message[0] + " out of turn.");
    }
  }

  private void emit(byte[] frame) {
    output.collect(tags.get(Message.chainOf(frame)), new StreamRecord<>(frame));
    for (Counter counter : recordsOut) counter.inc(Message.recordsOf(frame) - 1);
    emitted += frame.length + Message.OVERHEAD;
    if (emitted < window / 2) return;
    link.send(Message.of(Message.TAKEN, emitted));
    emitted = 0;
  }

  /** From any thread. */
  private void mail() {
    MailboxExecutor executor = mailbox;
    if (executor == null || !mailed.compareAndSet(false, true)) return;
    try {
      // A stop first runs all mail that cannot be deferred, of which a busy source would never run out.
      executor.execute(MailboxExecutor.MailOptions.deferrable(), this::handleWaiting, "The child's output");
    } catch (RejectedExecutionException ending) {
      // The task takes no more mail.
    }
  }

  private void handleWaiting() throws InterruptedException {
    mailed.set(false);
    if (link == null) return;
    for (int count = 0; count < MESSAGES_A_MAIL && link.hasMessage(); count++) handle(link.take());
    if (link.hasMessage()) mail();
  }

  /** For this reason, Flink gives the checkpoint up without holding it against the job. */
  private static OperatorSnapshotFutures declined(String why) {
    var futures = new OperatorSnapshotFutures();
    futures.setOperatorStateRawFuture(
        new FutureTask<>(
            () -> {
              throw new CheckpointException(why + " ", CheckpointFailureReason.CHECKPOINT_DECLINED_TASK_CLOSING);
            }));
    return futures;
  }
}
