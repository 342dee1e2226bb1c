package millrace;

import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.zip.ZipEntry;
import java.util.zip.ZipInputStream;
import org.apache.flink.util.FileUtils;

/** A job's code on one TaskManager's disk, for as long as any of its subtasks runs there. */
final class Bundle {
  private static final Pattern NODE_VERSION = Pattern.compile("v(\\d+)\\.(\\d+)\\.\\d+");
  private static final int OLDEST_MAJOR = 20;
  private static final int OLDEST_MINOR = 6;
  private static final long VERSION_WAIT_SECONDS = 30;

  /** Flink loads this class anew for each job. */
  private static Bundle shared;

  final Plan plan;
  final Path folder;
  private int users;

  private Bundle(Plan plan, Path folder) {
    this.plan = plan;
    this.folder = folder;
  }

  static synchronized Bundle acquire(Path parent, String host) throws IOException, InterruptedException {
    if (shared == null) {
      Bundle bundle = new Bundle(Plan.read(), Files.createTempDirectory(parent, "millrace-").toRealPath());
      try {
        bundle.requireNode(host);
        bundle.unpack();
        shared = bundle;
      } finally {
        if (shared == null) FileUtils.deleteDirectoryQuietly(bundle.folder.toFile());
      }
    }
    shared.users++;
    return shared;
  }

  static synchronized void release() {
    if (--shared.users > 0) return;
    FileUtils.deleteDirectoryQuietly(shared.folder.toFile());
    shared = null;
  }

  Path inCode(String name) throws IOException {
    Path code = folder.resolve("code");
    Path path = code.resolve(name).normalize();
    if (!path.startsWith(code)) throw new IOException(name + " lies outside the job's bundle.");
    return path;
  }

  /** Through a shell, since Java cannot hand a process any descriptors but the first three. */
  ProcessBuilder node(String redirections, String... arguments) {
    List<String> command = new ArrayList<>(List.of("/bin/sh", "-c", "exec \"$0\" \"$@\" " + redirections, nodePath()));
    command.addAll(List.of(arguments));
    ProcessBuilder builder = new ProcessBuilder(command);
    builder.environment().putAll(plan.env());
    return builder;
  }

  private String nodePath() {
    return plan.env().getOrDefault("MILLRACE_NODE", System.getenv().getOrDefault("MILLRACE_NODE", "node"));
  }

  private void requireNode(String host) throws IOException, InterruptedException {
    Path output = folder.resolve("node-version");
    Process process = node("2>&1 </dev/null", "--version").redirectOutput(output.toFile()).start();
    try {
      process.waitFor(VERSION_WAIT_SECONDS, TimeUnit.SECONDS);
    } finally {
      process.destroyForcibly();
    }
    String answer = new String(Files.readAllBytes(output), StandardCharsets.UTF_8).strip().replaceAll("\\s+", " ");
    Matcher version = NODE_VERSION.matcher(answer);
    if (version.matches()) {
      int major = Integer.parseInt(version.group(1));
      if (major > OLDEST_MAJOR || (major == OLDEST_MAJOR && Integer.parseInt(version.group(2)) >= OLDEST_MINOR)) return;
    }
    String message =
        "The TaskManager on %s needs Node %d.%d or later, but '%s --version' gave \"%s\". "
            + "Install Node on its PATH, or set MILLRACE_NODE to where it is.";
    throw new BridgeException(
            "MILLRACE_NO_NODE", message.formatted(host, OLDEST_MAJOR, OLDEST_MINOR, nodePath(), answer))
        .withoutRestart();
  }

  private void unpack() throws IOException {
    try (InputStream in = Plan.open()) {
      Files.copy(in, folder.resolve("plan.json"));
    }
    try (ZipInputStream zip = new ZipInputStream(Bundle.class.getResourceAsStream("/bundle.zip"))) {
      for (ZipEntry entry = zip.getNextEntry(); entry != null; entry = zip.getNextEntry()) {
        if (!entry.isDirectory()) Files.copy(zip, withParent(inCode(entry.getName())));
      }
    }
    for (List<String> link : plan.links()) {
      Files.createSymbolicLink(withParent(inCode(link.get(0))), inCode(link.get(1)));
    }
  }

  private static Path withParent(Path file) throws IOException {
    if (!Files.isDirectory(file.getParent())) Files.createDirectories(file.getParent());
    return file;
  }
}
