import java.io.BufferedInputStream;
import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.List;
import javax.script.ScriptException;
import javax.script.SimpleBindings;
import org.apache.commons.configuration2.BaseConfiguration;
import org.apache.tinkerpop.gremlin.jsr223.GremlinLangScriptEngine;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.structure.Graph;
import org.apache.tinkerpop.gremlin.structure.Vertex;
import org.apache.tinkerpop.gremlin.structure.io.graphml.GraphMLReader;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerGraph;

/** Reads graphs and queries with TinkerPop's own readers. */
final class Graphs {
  private static final GremlinLangScriptEngine ENGINE = new GremlinLangScriptEngine();

  static TinkerGraph read(String file, boolean longIds, List<String> indexes) throws IOException {
    BaseConfiguration settings = new BaseConfiguration();
    settings.setProperty(TinkerGraph.GREMLIN_TINKERGRAPH_VERTEX_ID_MANAGER, longIds ? "LONG" : "ANY");
    settings.setProperty(TinkerGraph.GREMLIN_TINKERGRAPH_EDGE_ID_MANAGER, longIds ? "LONG" : "ANY");
    TinkerGraph graph = TinkerGraph.open(settings);
    try (InputStream input = new BufferedInputStream(new FileInputStream(file), 1 << 20)) {
      GraphMLReader.build().create().readGraph(input, graph);
    }
    index(graph, indexes);
    return graph;
  }

  static void index(TinkerGraph graph, List<String> keys) {
    for (String key : keys) graph.createIndex(key, Vertex.class);
  }

  static Traversal.Admin<?, ?> parse(Graph graph, String gremlin) throws ScriptException {
    SimpleBindings bindings = new SimpleBindings();
    bindings.put("g", graph.traversal());
    return ((Traversal<?, ?>) ENGINE.eval(gremlin, bindings)).asAdmin();
  }
}
