import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.tinkerpop.gremlin.structure.Vertex;

/** The digest of measure/row-digest.ts. */
final class RowDigest {
  /** Where a graph that makes its own ids keeps those of the file. */
  static final String ID_KEY = "originalId";

  private final Map<Vertex, Integer> vertices = new HashMap<>();

  static String of(List<?> rows) {
    RowDigest digest = new RowDigest();
    int sum = 0;
    for (Object row : rows) sum += mix(digest.hash(row));
    return rows.size() + ":" + sum;
  }

  private int hash(Object value) {
    if (value instanceof Vertex vertex) return vertices.computeIfAbsent(vertex, RowDigest::hashVertex);
    if (!(value instanceof Map<?, ?> map)) return value.toString().hashCode();
    int sum = 0;
    for (Map.Entry<?, ?> entry : map.entrySet()) sum += pair(hash(entry.getKey()), hash(entry.getValue()));
    return sum;
  }

  private static int hashVertex(Vertex vertex) {
    int sum = pair(vertex.property(ID_KEY).orElse(vertex.id()).toString().hashCode(), vertex.label().hashCode());
    for (String key : vertex.keys()) {
      if (!key.equals(ID_KEY)) sum += pair(key.hashCode(), vertex.value(key).toString().hashCode());
    }
    return sum;
  }

  private static int pair(int first, int second) {
    return mix(mix(first) + second);
  }

  private static int mix(int bits) {
    bits = (bits ^ (bits >>> 16)) * 0x21f0aaad;
    bits = (bits ^ (bits >>> 15)) * 0x735a2d97;
    return bits ^ (bits >>> 15);
  }
}
