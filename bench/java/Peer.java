import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.io.PrintStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.structure.Graph;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerGraph;
import org.apache.tinkerpop.shaded.jackson.databind.JsonNode;
import org.apache.tinkerpop.shaded.jackson.databind.ObjectMapper;

/** Holds graphs and times queries on them, in its own process. It answers each line of JSON with one. */
public class Peer {
  private final Map<String, Graph> graphs = new HashMap<>();
  private final Map<String, PatternView> patternViews = new HashMap<>();

  public static void main(String[] arguments) {
    new Peer().serve();
  }

  void serve() {
    ObjectMapper json = new ObjectMapper();
    PrintStream replies = System.out;
    System.setOut(System.err);
    BufferedReader requests = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
    try {
      for (String line; (line = requests.readLine()) != null; ) {
        replies.println(json.writeValueAsString(answer(json.readTree(line))));
      }
    } catch (Throwable error) {
      error.printStackTrace();
    }
    // A connection pool's threads would keep the process alive.
    Runtime.getRuntime().halt(0);
  }

  private Object answer(JsonNode request) throws Exception {
    String name = request.path("name").asText();
    return switch (request.get("command").asText()) {
      case "load" -> load(name, request);
      case "subgraph" -> subgraph(name, request);
      case "patternView" -> patternView(name, request);
      case "time" -> time(name, request);
      case "memory" -> memory();
      case "drop" -> drop(name);
      default -> throw new IllegalArgumentException("unknown command in " + request);
    };
  }

  Graph open(JsonNode request) throws Exception {
    return Graphs.read(request.get("file").asText(), request.get("longIds").asBoolean(), indexes(request));
  }

  private Object load(String name, JsonNode request) throws Exception {
    long started = System.nanoTime();
    graphs.put(name, open(request));
    return Map.of("ms", Stopwatch.msSince(started));
  }

  private Object subgraph(String name, JsonNode request) throws Exception {
    Traversal.Admin<?, ?> traversal = Graphs.parse(source(request), request.get("gremlin").asText());
    long started = System.nanoTime();
    TinkerGraph subgraph = (TinkerGraph) traversal.next();
    double ms = Stopwatch.msSince(started);
    Graphs.index(subgraph, indexes(request));
    graphs.put(name, subgraph);
    return Map.of("ms", ms, "edgeIds", List.of(subgraph.traversal().E().id().toList()));
  }

  private Object patternView(String name, JsonNode request) throws Exception {
    List<Traversal.Admin<?, ?>> edges = new ArrayList<>();
    for (String gremlin : texts(request.get("edges"))) edges.add(Graphs.parse(source(request), gremlin));
    long started = System.nanoTime();
    PatternView view = new PatternView(edges, texts(request.get("selected")));
    double ms = Stopwatch.msSince(started);
    patternViews.put(name, view);
    return Map.of("ms", ms, "edgeIds", view.edgeIds());
  }

  private Object time(String name, JsonNode request) throws Exception {
    Stopwatch stopwatch = new Stopwatch(request.get("plan"));
    if (patternViews.containsKey(name)) return stopwatch.time(patternViews.get(name)::answer);
    Graph graph = graphs.get(name);
    Traversal.Admin<?, ?> parsed = Graphs.parse(graph, request.get("gremlin").asText());
    boolean hasTransactions = graph.features().graph().supportsTransactions();
    return stopwatch.time(() -> {
      try {
        return parsed.clone().toList();
      } catch (RuntimeException error) {
        // A stopped query leaves its statements open.
        if (hasTransactions) graph.tx().rollback();
        throw error;
      }
    });
  }

  /** The peak is Linux's, as Node reads its own. */
  private Object memory() throws Exception {
    String status = Files.readString(Path.of("/proc/self/status"));
    long peakBytes = 1024 * Long.parseLong(status.replaceAll("(?s).*VmHWM:\\s*(\\d+).*", "$1"));
    System.gc();
    Runtime runtime = Runtime.getRuntime();
    return Map.of("peakBytes", peakBytes, "keptBytes", runtime.totalMemory() - runtime.freeMemory());
  }

  private Object drop(String name) throws Exception {
    if (graphs.containsKey(name)) graphs.remove(name).close();
    patternViews.remove(name);
    return Map.of();
  }

  private Graph source(JsonNode request) {
    return graphs.get(request.get("source").asText());
  }

  static List<String> indexes(JsonNode request) {
    return texts(request.get("indexes"));
  }

  private static List<String> texts(JsonNode array) {
    List<String> texts = new ArrayList<>();
    array.forEach(item -> texts.add(item.asText()));
    return texts;
  }
}
