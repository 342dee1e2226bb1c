package millrace;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.apache.flink.api.common.eventtime.WatermarkStrategy;
import org.apache.flink.api.common.functions.Partitioner;
import org.apache.flink.api.common.typeinfo.PrimitiveArrayTypeInfo;
import org.apache.flink.api.common.typeinfo.TypeInformation;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.api.java.functions.KeySelector;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.streaming.api.datastream.DataStream;
import org.apache.flink.streaming.api.datastream.SingleOutputStreamOperator;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;
import org.apache.flink.streaming.api.transformations.OneInputTransformation;
import org.apache.flink.streaming.api.transformations.SourceTransformation;
import org.apache.flink.util.OutputTag;

/** Builds a Flink job from a plan, with one operator for each chain. docs/cluster-design.md explains the whole. */
public final class Bridge {
  static final TypeInformation<byte[]> BYTES = PrimitiveArrayTypeInfo.BYTE_PRIMITIVE_ARRAY_TYPE_INFO;

  /** With this many, Flink gives each subtask the very key groups that Millrace does. */
  private static final int KEY_GROUPS = 32_768;

  /** Frames are batches already, but many are small, and waking the network for each costs more than its records. */
  private static final long BUFFER_TIMEOUT_MS = 20;

  /** These hold whatever the plan or the cluster says. */
  private static final Map<String, String> SETTINGS =
      Map.of(
          "execution.runtime-mode", "STREAMING",
          // A frame can be read only after those before it in its channel.
          "execution.checkpointing.mode", "EXACTLY_ONCE",
          "execution.checkpointing.unaligned.enabled", "false",
          "execution.checkpointing.max-concurrent-checkpoints", "1",
          // Or Flink might delete the savepoint that the job starts from.
          "execution.state-recovery.claim-mode", "NO_CLAIM",
          // The last checkpoint brings the last commit.
          "execution.checkpointing.checkpoints-after-tasks-finish", "true",
          // Flink's state backend holds nothing, so it may as well be the lightest.
          "state.backend.type", "hashmap",
          "state.changelog.enabled", "false",
          "pipeline.object-reuse", "true",
          "pipeline.operator-chaining.enabled", "true");

  private Bridge() {}

  public static void main(String[] args) throws Exception {
    Plan plan = Plan.read();
    Configuration configuration = Configuration.fromMap(plan.flink());
    SETTINGS.forEach(configuration::setString);
    StreamExecutionEnvironment env = StreamExecutionEnvironment.getExecutionEnvironment(configuration);
    // Without checkpoints the children end by themselves, so the cluster's own interval must not apply.
    if (!plan.flink().containsKey("execution.checkpointing.interval")) env.getCheckpointConfig().disableCheckpointing();
    env.setMaxParallelism(KEY_GROUPS);
    env.setBufferTimeout(BUFFER_TIMEOUT_MS);

    String[] dropped = DroppedChains.of(plan);
    DataStream<byte[]> control = addControl(env, plan);
    List<SingleOutputStreamOperator<byte[]>> chains = new ArrayList<>();
    for (Plan.Chain chain : plan.chains()) {
      int id = chains.size();
      DataStream<byte[]> input =
          chain.inputs().stream()
              .map(from -> chains.get(from).getSideOutput(tagOf(id)).partitionCustom(new Itself(), new Receiver()))
              .reduce(DataStream::union)
              .orElseGet(control::broadcast);
      chains.add(addChain(input, new ChainOperator(id, dropped), chain));
    }
    env.executeAsync(plan.name());
  }

  /** Of the frames that go to that chain. */
  static OutputTag<byte[]> tagOf(int chain) {
    return new OutputTag<>("to chain " + chain, BYTES);
  }

  private static DataStream<byte[]> addControl(StreamExecutionEnvironment env, Plan plan) {
    String group = plan.chains().get(0).slotSharingGroup();
    SingleOutputStreamOperator<byte[]> source =
        env.fromSource(new Control(), WatermarkStrategy.noWatermarks(), "Millrace", BYTES);
    source.setParallelism(1).uid(Control.UID).slotSharingGroup(group);
    ((SourceTransformation<?, ?, ?>) source.getTransformation()).setCoordinatorListeningID(Control.UID);
    return source
        .transform("barriers", BYTES, new HubOperator.Factory(plan.subtasks()))
        .setParallelism(1)
        .uid(Hub.UID)
        .slotSharingGroup(group);
  }

  private static SingleOutputStreamOperator<byte[]> addChain(
      DataStream<byte[]> input, ChainOperator work, Plan.Chain chain) {
    SingleOutputStreamOperator<byte[]> operator =
        input
            .transform(chain.name(), BYTES, work)
            .setParallelism(chain.parallelism())
            .uid(chain.uid())
            .slotSharingGroup(chain.slotSharingGroup());
    if (chain.keyed()) {
      // Only a keyed operator gets raw keyed state. The selector is never called.
      var transformation = (OneInputTransformation<byte[], byte[]>) operator.getTransformation();
      transformation.setStateKeySelector(new Receiver());
      transformation.setStateKeyType(Types.INT);
    }
    return operator;
  }

  private static final class Receiver implements KeySelector<byte[], Integer> {
    private static final long serialVersionUID = 1;

    @Override
    public Integer getKey(byte[] frame) {
      return Message.receiverOf(frame);
    }
  }

  private static final class Itself implements Partitioner<Integer> {
    private static final long serialVersionUID = 1;

    @Override
    public int partition(Integer receiver, int receivers) {
      return receiver;
    }
  }
}
