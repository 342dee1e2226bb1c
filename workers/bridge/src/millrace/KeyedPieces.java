package millrace;

import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.InputStream;
import org.apache.flink.runtime.state.KeyGroupRange;
import org.apache.flink.runtime.state.KeyGroupStatePartitionStreamProvider;
import org.apache.flink.runtime.state.KeyedStateCheckpointOutputStream;
import org.apache.flink.util.function.ThrowingConsumer;

/**
 * One subtask's raw keyed state. Each piece covers a range of key groups, so all groups point at the stream's start:
 *
 * <pre>the subtask's last group, (length, first group, last group, piece)*, 0</pre>
 *
 * A subtask that restores is thus given each stream that has any of its groups, and skips the others' pieces.
 */
final class KeyedPieces {
  private final DataOutputStream out;

  KeyedPieces(KeyedStateCheckpointOutputStream stream) throws IOException {
    for (int group : stream.getKeyGroupList()) stream.startNewKeyGroup(group);
    out = new DataOutputStream(stream);
    out.writeInt(stream.getCurrentKeyGroup());
  }

  void add(byte[] piece) throws IOException {
    out.writeInt(piece.length);
    out.writeInt(Message.number(piece, 0));
    out.writeInt(Message.number(piece, 1));
    out.write(piece);
  }

  void end() throws IOException {
    out.writeInt(0);
  }

  static void read(
      Iterable<KeyGroupStatePartitionStreamProvider> groups,
      KeyGroupRange own,
      ThrowingConsumer<byte[], Exception> take)
      throws Exception {
    boolean[] covered = new boolean[own.getNumberOfKeyGroups()];
    for (KeyGroupStatePartitionStreamProvider group : groups) {
      InputStream stream = group.getStream();
      // Each stream's groups come in rising order, but the streams in any.
      if (covered[group.getKeyGroupId() - own.getStartKeyGroup()]) continue;
      var in = new DataInputStream(stream);
      int lastGroup = Math.min(in.readInt(), own.getEndKeyGroup());
      for (int id = group.getKeyGroupId(); id <= lastGroup; id++) covered[id - own.getStartKeyGroup()] = true;
      for (int length = in.readInt(); length > 0; length = in.readInt()) {
        int first = in.readInt();
        int last = in.readInt();
        if (last < own.getStartKeyGroup() || first > own.getEndKeyGroup()) {
          stream.skipNBytes(length);
        } else {
          byte[] piece = new byte[length];
          in.readFully(piece);
          take.accept(piece);
        }
      }
    }
  }
}
