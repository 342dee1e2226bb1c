import java.util.HashMap;
import java.util.Map;
import org.apache.flink.api.connector.sink2.Sink;
import org.apache.flink.api.connector.sink2.SinkWriter;
import org.apache.flink.api.java.tuple.Tuple2;

/** The digest of harness/digest.ts. The sinks compute it in place, which spares Flink the collecting of its rows. */
public final class Digest {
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
    total.rows += part.rows;
    total.sum += part.sum;
    total.checksum += part.checksum;
  }

  private void add(Object key, int value) {
    rows++;
    sum += value;
    checksum += Event.mix(key.toString().hashCode() ^ Event.mix(value));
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

  static Sink<Integer> ofNumbers() {
    return init ->
        new Writer<>() {
          @Override
          public void write(Integer row, Context context) {
            digest.add("", row);
          }
        };
  }

  static <K> Sink<Tuple2<K, Integer>> ofPairs() {
    return init ->
        new Writer<>() {
          @Override
          public void write(Tuple2<K, Integer> row, Context context) {
            digest.add(row.f0, row.f1);
          }
        };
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
            last.forEach(digest::add);
            super.close();
          }
        };
  }
}
