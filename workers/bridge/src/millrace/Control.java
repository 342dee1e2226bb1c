package millrace;

import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.apache.flink.api.connector.source.Boundedness;
import org.apache.flink.api.connector.source.ReaderOutput;
import org.apache.flink.api.connector.source.Source;
import org.apache.flink.api.connector.source.SourceEvent;
import org.apache.flink.api.connector.source.SourceReader;
import org.apache.flink.api.connector.source.SourceReaderContext;
import org.apache.flink.api.connector.source.SourceSplit;
import org.apache.flink.api.connector.source.SplitEnumerator;
import org.apache.flink.api.connector.source.SplitEnumeratorContext;
import org.apache.flink.core.io.InputStatus;
import org.apache.flink.core.io.SimpleVersionedSerializer;

/**
 * The job's only source as far as Flink knows. It emits nothing. It brings barriers to the chains that read, makes the
 * job one failover region, and ends when the hub says that every subtask has.
 */
final class Control implements Source<byte[], SourceSplit, Boolean> {
  private static final long serialVersionUID = 1;

  static final String UID = "millrace-control";

  record End() implements SourceEvent {}

  @Override
  public Boundedness getBoundedness() {
    return Boundedness.CONTINUOUS_UNBOUNDED;
  }

  @Override
  public SourceReader<byte[], SourceSplit> createReader(SourceReaderContext context) {
    return new Reader();
  }

  @Override
  public SplitEnumerator<SourceSplit, Boolean> createEnumerator(SplitEnumeratorContext<SourceSplit> context) {
    return new Enumerator(context);
  }

  @Override
  public SplitEnumerator<SourceSplit, Boolean> restoreEnumerator(
      SplitEnumeratorContext<SourceSplit> context, Boolean nothing) {
    return new Enumerator(context);
  }

  @Override
  public SimpleVersionedSerializer<SourceSplit> getSplitSerializer() {
    return new Always<>(null);
  }

  @Override
  public SimpleVersionedSerializer<Boolean> getEnumeratorCheckpointSerializer() {
    return new Always<>(false);
  }

  private static final class Reader implements SourceReader<byte[], SourceSplit> {
    private final CompletableFuture<Void> ended = new CompletableFuture<>();

    @Override
    public InputStatus pollNext(ReaderOutput<byte[]> output) {
      return ended.isDone() ? InputStatus.END_OF_INPUT : InputStatus.NOTHING_AVAILABLE;
    }

    @Override
    public CompletableFuture<Void> isAvailable() {
      return ended;
    }

    @Override
    public void notifyNoMoreSplits() {
      ended.complete(null);
    }

    @Override
    public List<SourceSplit> snapshotState(long checkpointId) {
      return List.of();
    }

    @Override
    public void start() {}

    @Override
    public void addSplits(List<SourceSplit> splits) {}

    @Override
    public void close() {}
  }

  private static final class Enumerator implements SplitEnumerator<SourceSplit, Boolean> {
    private final SplitEnumeratorContext<SourceSplit> context;
    private boolean ended;

    Enumerator(SplitEnumeratorContext<SourceSplit> context) {
      this.context = context;
    }

    @Override
    public void handleSourceEvent(int subtask, SourceEvent end) {
      ended = true;
      context.registeredReaders().keySet().forEach(context::signalNoMoreSplits);
    }

    @Override
    public void addReader(int subtask) {
      if (ended) context.signalNoMoreSplits(subtask);
    }

    /** The job starts again. */
    @Override
    public void addSplitsBack(List<SourceSplit> splits, int subtask) {
      ended = false;
    }

    @Override
    public Boolean snapshotState(long checkpointId) {
      return false;
    }

    @Override
    public void start() {}

    @Override
    public void handleSplitRequest(int subtask, String host) {}

    @Override
    public void close() {}
  }

  private record Always<T>(T value) implements SimpleVersionedSerializer<T> {
    @Override
    public int getVersion() {
      return 1;
    }

    @Override
    public byte[] serialize(T ignored) {
      return new byte[0];
    }

    @Override
    public T deserialize(int version, byte[] bytes) {
      return value;
    }
  }
}
