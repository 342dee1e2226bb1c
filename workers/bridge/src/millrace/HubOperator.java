package millrace;

import org.apache.flink.runtime.jobgraph.OperatorID;
import org.apache.flink.runtime.operators.coordination.OperatorCoordinator;
import org.apache.flink.streaming.api.operators.AbstractStreamOperator;
import org.apache.flink.streaming.api.operators.AbstractStreamOperatorFactory;
import org.apache.flink.streaming.api.operators.CoordinatedOperatorFactory;
import org.apache.flink.streaming.api.operators.OneInputStreamOperator;
import org.apache.flink.streaming.api.operators.OneInputStreamOperatorFactory;
import org.apache.flink.streaming.api.operators.StreamOperator;
import org.apache.flink.streaming.api.operators.StreamOperatorParameters;
import org.apache.flink.streaming.runtime.streamrecord.StreamRecord;

/** A coordinator must belong to some operator, and this is the hub's. It only lets its task hear of checkpoints. */
final class HubOperator extends AbstractStreamOperator<byte[]> implements OneInputStreamOperator<byte[], byte[]> {
  private static final long serialVersionUID = 1;

  private final transient HubClient hub;

  private HubOperator(StreamOperatorParameters<byte[]> parameters, int row) {
    super(parameters);
    var task = parameters.getContainingTask();
    hub = new HubClient(task, row, task.getEnvironment()::failExternally);
    // Flink tells the coordinator that a checkpoint has passed only if its operator listens.
    parameters.getOperatorEventDispatcher().registerEventHandler(getOperatorID(), event -> {});
  }

  @Override
  public void open() {
    hub.listen(announcement -> {});
  }

  @Override
  public void processElement(StreamRecord<byte[]> record) {}

  @Override
  public void close() throws Exception {
    hub.stopListening();
    super.close();
  }

  static final class Factory extends AbstractStreamOperatorFactory<byte[]>
      implements OneInputStreamOperatorFactory<byte[], byte[]>, CoordinatedOperatorFactory<byte[]> {
    private static final long serialVersionUID = 1;

    private final int subtasks;

    Factory(int subtasks) {
      this.subtasks = subtasks;
    }

    @Override
    @SuppressWarnings("unchecked")
    public <T extends StreamOperator<byte[]>> T createStreamOperator(StreamOperatorParameters<byte[]> parameters) {
      return (T) new HubOperator(parameters, subtasks);
    }

    @Override
    public Class<HubOperator> getStreamOperatorClass(ClassLoader loader) {
      return HubOperator.class;
    }

    @Override
    public OperatorCoordinator.Provider getCoordinatorProvider(String name, OperatorID id) {
      return new Provider(id, subtasks);
    }
  }

  private record Provider(OperatorID getOperatorId, int subtasks) implements OperatorCoordinator.Provider {
    @Override
    public OperatorCoordinator create(OperatorCoordinator.Context context) {
      return new Hub(context, subtasks);
    }
  }
}
