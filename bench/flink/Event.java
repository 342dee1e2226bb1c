import java.util.stream.IntStream;

/** The events of data/events.ts, as a Flink POJO. */
public final class Event {
  private static final String[] USERS = IntStream.range(0, 100_000).mapToObj(n -> "user-" + n).toArray(String[]::new);
  private static final String[] KINDS = {"view", "click", "purchase"};

  public int id;
  public String user;
  public String kind;
  public int amount;
  public long at;

  static int mix(int value) {
    int bits = (value ^ (value >>> 16)) * 0x45d9f3b;
    bits = (bits ^ (bits >>> 16)) * 0x45d9f3b;
    return (bits ^ (bits >>> 16)) >>> 1;
  }

  static Event of(int id) {
    int hash = mix(id);
    var event = new Event();
    event.id = id;
    event.user = USERS[hash % USERS.length];
    event.kind = KINDS[(hash >> 17) % 3];
    event.amount = (hash >> 20) % 1000;
    event.at = id / 100;
    return event;
  }
}
