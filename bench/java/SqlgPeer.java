import java.sql.Statement;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.commons.configuration2.BaseConfiguration;
import org.apache.tinkerpop.gremlin.structure.Element;
import org.apache.tinkerpop.gremlin.structure.Graph;
import org.apache.tinkerpop.gremlin.structure.T;
import org.apache.tinkerpop.gremlin.structure.Vertex;
import org.apache.tinkerpop.shaded.jackson.databind.JsonNode;
import org.umlg.sqlg.structure.SqlgGraph;
import org.umlg.sqlg.structure.topology.IndexType;
import org.umlg.sqlg.structure.topology.VertexLabel;

/** A peer whose graphs are in PostgreSQL. */
public final class SqlgPeer extends Peer {
  public static void main(String[] arguments) {
    new SqlgPeer().serve();
  }

  @Override
  Graph open(JsonNode request) throws Exception {
    BaseConfiguration settings = new BaseConfiguration();
    request.get("jdbc").fields().forEachRemaining(field -> settings.setProperty(field.getKey(), field.getValue().asText()));
    SqlgGraph graph = SqlgGraph.open(settings);
    copy(super.open(request), graph);
    for (VertexLabel label : graph.getTopology().getPublicSchema().getVertexLabels().values()) {
      for (String key : indexes(request)) {
        label.getProperty(key).ifPresent(column -> label.ensureIndexExists(IndexType.NON_UNIQUE, List.of(column)));
      }
    }
    graph.tx().commit();
    try (Statement statement = graph.tx().getConnection().createStatement()) {
      statement.execute("ANALYZE");
    }
    graph.tx().commit();
    return graph;
  }

  private static void copy(Graph source, SqlgGraph graph) {
    Map<Vertex, Vertex> copies = new HashMap<>();
    graph.tx().normalBatchModeOn();
    source.vertices().forEachRemaining(vertex -> copies.put(vertex,
        graph.addVertex(keyValues(vertex, T.label, vertex.label(), RowDigest.ID_KEY, vertex.id()))));
    graph.tx().flush();
    source.edges().forEachRemaining(
        edge -> copies.get(edge.outVertex()).addEdge(edge.label(), copies.get(edge.inVertex()), keyValues(edge)));
    graph.tx().commit();
  }

  private static Object[] keyValues(Element element, Object... first) {
    List<Object> keyValues = new ArrayList<>(List.of(first));
    element.properties().forEachRemaining(property -> keyValues.addAll(List.of(property.key(), property.value())));
    return keyValues.toArray();
  }
}
