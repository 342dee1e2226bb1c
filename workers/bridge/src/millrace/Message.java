package millrace;

import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;

/** A message is a byte array that starts with its type. lib/cluster/messages.ts describes them all. */
final class Message {
  static final int PROTOCOL = 1;

  static final byte HELLO = 1;
  static final byte OWN = 2;
  static final byte PIECE = 3;
  static final byte READY = 4;
  static final byte FRAME = 5;
  static final byte TAKEN = 6;
  static final byte BARRIER = 7;
  static final byte DECLINED = 8;
  static final byte GO_ON = 9;
  static final byte COMPLETED = 10;
  static final byte SUCCEEDED = 11;
  static final byte STOPPED = 12;
  static final byte CLOSED = 13;
  static final byte FAILED = 14;
  static final byte DONE = 15;
  static final byte NOTE = 16;
  static final byte REPORT = 17;
  static final byte HOLD = 18;
  static final byte ANNOUNCED = 19;
  static final byte ABORTED = 20;

  /** What a message weighs in a window beyond its length, so that tiny ones cannot pile up. */
  static final int OVERHEAD = 64;

  private Message() {}

  static byte[] of(byte type, int... numbers) {
    ByteBuffer message = ByteBuffer.allocate(1 + Integer.BYTES * numbers.length).put(type);
    for (int number : numbers) message.putInt(number);
    return message.array();
  }

  static byte[] of(byte type, byte[] body) {
    return ByteBuffer.allocate(1 + body.length).put(type).put(body).array();
  }

  static int number(byte[] message, int index) {
    return ByteBuffer.wrap(message).getInt(1 + Integer.BYTES * index);
  }

  /** What follows so many numbers. */
  static String text(byte[] message, int numbers) {
    int start = 1 + Integer.BYTES * numbers;
    return new String(message, start, message.length - start, StandardCharsets.UTF_8);
  }

  static int chainOf(byte[] frame) {
    return number(frame, 0);
  }

  static int receiverOf(byte[] frame) {
    return number(frame, 1);
  }

  static int recordsOf(byte[] frame) {
    return number(frame, 2);
  }

  static void requireProtocol(int protocol, String whose) {
    if (protocol == PROTOCOL) return;
    String message = "%s has protocol %d, but the bridge has %d. Install Millrace afresh.";
    throw new BridgeException("MILLRACE_PROTOCOL", message.formatted(whose, protocol, PROTOCOL)).withoutRestart();
  }
}
