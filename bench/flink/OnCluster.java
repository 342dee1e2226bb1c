import com.fasterxml.jackson.databind.ObjectMapper;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;

/** Submits a workload to the cluster that runs this. Its arguments are the workload's name and the count of records. */
public final class OnCluster {
  public static void main(String[] args) throws Exception {
    var env = StreamExecutionEnvironment.getExecutionEnvironment(Main.settings());
    Workloads.build(args[0], env, new ObjectMapper().createObjectNode().put("records", Integer.parseInt(args[1])));
    env.executeAsync(args[0]);
  }
}
