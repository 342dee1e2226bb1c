import java.io.IOException;
import java.io.Serializable;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import java.util.function.BiConsumer;
import org.apache.flink.api.connector.sink2.Sink;
import org.apache.flink.api.connector.sink2.SinkWriter;
import org.apache.flink.api.java.tuple.Tuple2;

/** The digest of harness/digest.ts. The sinks compute it in place, which spares Flink the collecting of its rows. */
public final class Digest {
  /** On a cluster, each sink leaves its digest in this folder. */
  private static final String FOLDER = System.getProperty("bench.digests");

  private static Digest total = new Digest();

  public long rows;
  public long sum;
  public int checksum;

  static synchronized Digest takeTotal() {
    Digest taken = total;
    total = new Digest();
    return taken;
  }

  private static synchronized void report(Digest part) {
    if (FOLDER != null) part.write();
    total.rows += part.rows;
    total.sum += part.sum;
    total.checksum += part.checksum;
  }

  private void write() {
    try {
      String json = "{\"rows\":" + rows + ",\"sum\":" + sum + ",\"checksum\":" + checksum + "}";
      Files.writeString(Files.createTempFile(Path.of(FOLDER), "", ".json"), json);
    } catch (IOException error) {
      throw new UncheckedIOException(error);
    }
  }

  static int combine(int first, long second) {
    return first * 1_000_003 + (int) second;
  }

  void add(int hash, int value) {
    rows++;
    sum += value;
    checksum += Event.mix(hash ^ Event.mix(value));
  }

  private abstract static class Writer<T> implements SinkWriter<T> {
    final Digest digest = new Digest();

    @Override
    public void flush(boolean endOfInput) {}

    @Override
    public void close() {
      report(digest);
    }
  }

  interface Adder<T> extends BiConsumer<Digest, T>, Serializable {}

  static <T> Sink<T> of(Adder<T> adder) {
    return init ->
        new Writer<>() {
          @Override
          public void write(T row, Context context) {
            adder.accept(digest, row);
          }
        };
  }

  static Sink<Integer> ofNumbers() {
    return of((digest, row) -> digest.add(0, row));
  }

  static <K> Sink<Tuple2<K, Integer>> ofPairs() {
    return of((digest, row) -> digest.add(row.f0.toString().hashCode(), row.f1));
  }

  /** Of a rolling aggregate, only each key's last value counts. */
  static Sink<Tuple2<String, Integer>> ofLastValues() {
    return init ->
        new Writer<>() {
          final Map<String, Integer> last = new HashMap<>();

          @Override
          public void write(Tuple2<String, Integer> row, Context context) {
            last.put(row.f0, row.f1);
          }

          @Override
          public void close() {
            last.forEach((key, value) -> digest.add(key.hashCode(), value));
            super.close();
          }
        };
  }
}
