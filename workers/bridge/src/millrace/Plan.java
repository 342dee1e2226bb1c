package millrace;

import java.io.IOException;
import java.io.InputStream;
import java.util.List;
import java.util.Map;
import org.apache.flink.shaded.jackson2.com.fasterxml.jackson.databind.DeserializationFeature;
import org.apache.flink.shaded.jackson2.com.fasterxml.jackson.databind.ObjectMapper;

/** What the bridge needs of the plan in its jar. lib/cluster/contract.ts describes each field. */
record Plan(
    int protocol,
    String name,
    Map<String, String> flink,
    List<Chain> chains,
    String child,
    List<List<String>> links,
    Map<String, String> env,
    Job job) {

  record Job(String restore, boolean allowNonRestoredState) {}

  record Chain(
      String name,
      String uid,
      int parallelism,
      int firstRow,
      String slotSharingGroup,
      boolean keyed,
      List<Integer> inputs) {}

  static final ObjectMapper JSON = new ObjectMapper().disable(DeserializationFeature.FAIL_ON_UNKNOWN_PROPERTIES);

  static InputStream open() {
    return Plan.class.getResourceAsStream("/plan.json");
  }

  static Plan read() throws IOException {
    try (InputStream in = open()) {
      Plan plan = JSON.readValue(in, Plan.class);
      Message.requireProtocol(plan.protocol, "The plan");
      return plan;
    }
  }

  int subtasks() {
    return chains.stream().mapToInt(Chain::parallelism).sum();
  }
}
