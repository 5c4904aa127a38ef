import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.structure.Edge;

/** The paper's P-View: the stored matches of each query edge, which a query joins on their common variables. */
final class PatternView {
  /** A match maps the names of the query edge's two ends to vertices. */
  private record Matches(List<Map<String, Object>> rows, Set<String> names, List<Object> edgeIds) {}

  private final List<Matches> stored = new ArrayList<>();
  private final List<String> selected;

  /** Each traversal gives maps of two named vertices and the edge between them. */
  PatternView(List<Traversal.Admin<?, ?>> edges, List<String> selected) {
    this.selected = selected;
    for (Traversal.Admin<?, ?> traversal : edges) {
      Matches matches = new Matches(new ArrayList<>(), new HashSet<>(), new ArrayList<>());
      traversal.forEachRemaining(found -> store(matches, (Map<?, ?>) found));
      stored.add(matches);
    }
  }

  List<List<Object>> edgeIds() {
    return stored.stream().map(Matches::edgeIds).toList();
  }

  /** Hash joins: next comes an edge that closes a cycle, or else the adjacent one with the fewest matches. */
  List<?> answer() {
    List<Matches> waiting = new ArrayList<>(stored);
    Set<String> bound = new HashSet<>();
    List<Map<String, Object>> rows = null;
    while (!waiting.isEmpty()) {
      Matches next = Collections.min(waiting, Comparator
          .comparing((Matches matches) -> -common(matches, bound).size())
          .thenComparing(matches -> matches.rows.size()));
      waiting.removeIf(matches -> matches == next);
      rows = rows == null ? next.rows : join(rows, next.rows, common(next, bound));
      bound.addAll(next.names);
    }
    return rows.stream().map(this::project).toList();
  }

  private static void store(Matches matches, Map<?, ?> found) {
    Map<String, Object> row = new LinkedHashMap<>();
    found.forEach((name, element) -> {
      if (element instanceof Edge edge) matches.edgeIds.add(edge.id());
      else row.put((String) name, element);
    });
    matches.names.addAll(row.keySet());
    matches.rows.add(row);
  }

  private static List<String> common(Matches matches, Set<String> bound) {
    return matches.names.stream().filter(bound::contains).toList();
  }

  private static List<Map<String, Object>> join(
      List<Map<String, Object>> left, List<Map<String, Object>> right, List<String> names) {
    Map<Object, List<Map<String, Object>>> byKey = new HashMap<>();
    for (Map<String, Object> row : right) byKey.computeIfAbsent(key(row, names), key -> new ArrayList<>()).add(row);
    List<Map<String, Object>> joined = new ArrayList<>();
    for (Map<String, Object> row : left) {
      for (Map<String, Object> partner : byKey.getOrDefault(key(row, names), List.of())) {
        Map<String, Object> merged = new LinkedHashMap<>(row);
        merged.putAll(partner);
        joined.add(merged);
      }
    }
    return joined;
  }

  private static Object key(Map<String, Object> row, List<String> names) {
    return names.size() == 1 ? row.get(names.get(0)) : List.of(row.get(names.get(0)), row.get(names.get(1)));
  }

  private Map<String, Object> project(Map<String, Object> row) {
    Map<String, Object> projected = new LinkedHashMap<>();
    for (String name : selected) projected.put(name, row.get(name));
    return projected;
  }
}
