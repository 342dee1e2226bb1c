import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.nio.charset.StandardCharsets;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.configuration.PipelineOptions;
import org.apache.flink.runtime.minicluster.MiniCluster;
import org.apache.flink.runtime.minicluster.MiniClusterConfiguration;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;

/** Flink as a contender, by the protocol of harness/child.ts. The cluster stays up, so its start is never timed. */
public final class Main {
  public static void main(String[] args) throws Exception {
    var json = new ObjectMapper();
    var requests = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
    MiniCluster cluster = null;
    try {
      for (String request; (request = requests.readLine()) != null; ) {
        JsonNode task = json.readTree(request);
        int parallelism = task.get("options").get("parallelism").asInt();
        if (cluster == null) cluster = startCluster(parallelism);

        long start = System.nanoTime();
        var env = new StreamExecutionEnvironment(settings()).setParallelism(parallelism);
        Workloads.build(task.get("entry").asText(), env, task.get("input"));
        cluster.executeJobBlocking(env.getStreamGraph().getJobGraph());
        double ms = (System.nanoTime() - start) / 1e6;

        System.out.println(json.createObjectNode().put("ms", ms).set("digest", json.valueToTree(Digest.takeTotal())));
      }
    } catch (Exception error) {
      error.printStackTrace();
      System.exit(1);
    }
    if (cluster != null) cluster.close();
  }

  static Configuration settings() {
    return new Configuration()
        .set(PipelineOptions.OBJECT_REUSE, true)
        // Fails the job rather than let a type fall back to Kryo, which is slow.
        .set(PipelineOptions.GENERIC_TYPES, false);
  }

  private static MiniCluster startCluster(int slots) throws Exception {
    var cluster =
        new MiniCluster(
            new MiniClusterConfiguration.Builder()
                .withRandomPorts()
                .setCommonBindAddress("localhost")
                .setNumSlotsPerTaskManager(slots)
                .build());
    cluster.start();
    return cluster;
  }
}
