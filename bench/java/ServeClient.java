import java.net.URI;
import java.util.*;
import org.apache.tinkerpop.gremlin.driver.Cluster;
import org.apache.tinkerpop.gremlin.driver.remote.DriverRemoteConnection;
import org.apache.tinkerpop.gremlin.language.grammar.GremlinAntlrToJava;
import org.apache.tinkerpop.gremlin.language.grammar.GremlinQueryParser;
import org.apache.tinkerpop.gremlin.process.traversal.AnonymousTraversalSource;
import org.apache.tinkerpop.gremlin.process.traversal.Bytecode;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.structure.Element;
import org.apache.tinkerpop.gremlin.structure.util.empty.EmptyGraph;
import org.apache.tinkerpop.gremlin.util.ser.GraphBinaryMessageSerializerV1;
import org.apache.tinkerpop.shaded.jackson.databind.ObjectMapper;

/**
 * Times bytecode through TinkerPop's Java driver at two addresses, in turn. Its one setting is Sqlg's
 * registry, without which no driver reads Sqlg's ids. A line in is a job, and a line out its result.
 */
public class ServeClient {
  /** A query's requests differ in their values. Each side gets `runs` of them, or fewer if `limitMs` passes. */
  public static class Job {
    public List<String> requests;
    public int runs;
    public int leastRuns;
    public int limitMs;
  }

  public static void main(String[] urls) throws Exception {
    // The driver's threads would keep a failed run alive.
    Thread.currentThread().setUncaughtExceptionHandler((thread, error) -> {
      error.printStackTrace();
      System.exit(1);
    });
    var json = new ObjectMapper();
    var sides = Arrays.stream(urls).map(ServeClient::connect).toList();
    for (var in = new Scanner(System.in, "UTF-8"); in.hasNextLine(); ) {
      var job = json.readValue(in.nextLine(), Job.class);
      var requests = job.requests.stream().map(ServeClient::bytecodeOf).toList();
      var rows = new ArrayList<List<String>>();
      var times = new ArrayList<List<Double>>();
      for (var side : sides) {
        rows.add(run(side, requests.get(0)).stream().map(ServeClient::show).sorted().toList());
        times.add(new ArrayList<>());
      }
      double[] spentMs = new double[sides.size()];
      for (int round = 0; round < job.runs; round++) {
        for (int turn = 0; turn < sides.size(); turn++) {
          // Neither side always finds the caches as the other left them.
          int side = (round + turn) % sides.size();
          if (round >= job.leastRuns && spentMs[side] > job.limitMs) continue;
          long started = System.nanoTime();
          run(sides.get(side), requests.get(round % requests.size()));
          double ms = (System.nanoTime() - started) / 1e6;
          spentMs[side] += ms;
          times.get(side).add(ms);
        }
      }
      System.out.println(json.writeValueAsString(Map.of("rows", rows.get(0).size(), "isSame", rows.get(0).equals(rows.get(1)), "times", times)));
    }
    System.exit(0);
  }

  static DriverRemoteConnection connect(String url) {
    var serializer = new GraphBinaryMessageSerializerV1();
    serializer.configure(Map.of("ioRegistries", List.of("org.umlg.sqlg.structure.SqlgIoRegistryV3")), Map.of());
    var address = URI.create(url);
    return DriverRemoteConnection.using(Cluster.build(address.getHost()).port(address.getPort()).serializer(serializer).create());
  }

  static Bytecode bytecodeOf(String text) {
    var g = AnonymousTraversalSource.traversal().withEmbedded(EmptyGraph.instance());
    return ((Traversal<?, ?>) GremlinQueryParser.parse(text, new GremlinAntlrToJava(g))).asAdmin().getBytecode();
  }

  static List<?> run(DriverRemoteConnection side, Bytecode request) throws Exception {
    var rows = new ArrayList<Object>();
    for (var results = side.submitAsync(request).get(); results.hasNext(); ) rows.add(results.next());
    return rows;
  }

  static String show(Object value) {
    var parts = new TreeSet<String>();
    if (value instanceof Element element) element.properties().forEachRemaining(held -> parts.add(held.key() + "=" + show(held.value())));
    else if (value instanceof Map<?, ?> map) map.forEach((key, member) -> parts.add(key + "=" + show(member)));
    return value instanceof Map ? parts.toString() : value.getClass().getSimpleName() + " " + value + parts;
  }
}
