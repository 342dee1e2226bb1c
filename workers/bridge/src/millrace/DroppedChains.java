package millrace;

import static org.apache.flink.runtime.state.filesystem.AbstractFsCheckpointStorageAccess.resolveCheckpointPointer;

import java.io.DataInputStream;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.apache.flink.runtime.checkpoint.Checkpoints;
import org.apache.flink.runtime.checkpoint.OperatorSubtaskState;

/** Flink drops the state of a chain that is gone before any child could see it, and tells only its log. */
final class DroppedChains {
  private DroppedChains() {}

  /** Their names, as they were saved. */
  static String[] of(Plan plan) {
    if (plan.job().restore() == null || !plan.job().allowNonRestoredState()) return new String[0];
    List<String> kept = new ArrayList<>(List.of(Control.UID, Hub.UID));
    plan.chains().forEach(chain -> kept.add(chain.uid()));
    String path = "file://" + plan.job().restore();
    try (var in = new DataInputStream(resolveCheckpointPointer(path).getMetadataHandle().openInputStream())) {
      return Checkpoints.loadCheckpointMetadata(in, Plan.class.getClassLoader(), path).getOperatorStates().stream()
          .filter(state -> !kept.contains(state.getOperatorUid().orElse("")))
          .filter(state -> state.getStates().stream().anyMatch(OperatorSubtaskState::hasState))
          .map(state -> state.getOperatorName().orElse(state.getOperatorID().toHexString()))
          .sorted()
          .toArray(String[]::new);
    } catch (IOException unreadable) {
      // Flink is about to read it too, and fails the job with the reason.
      return new String[0];
    }
  }
}
