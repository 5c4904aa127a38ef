import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import org.apache.tinkerpop.shaded.jackson.databind.JsonNode;

/** Times a query by the rules of measure/stopwatch.ts, and stops a first run that passes the limit. */
record Stopwatch(JsonNode plan) {
  Map<String, Object> time(Supplier<List<?>> query) {
    long started = System.nanoTime();
    List<?> rows = withinLimit(query);
    if (rows == null) return Map.of("ms", setting("limitMs"), "stopped", true);
    double warmedMs = msSince(started);
    boolean isSlow = warmedMs > setting("slowMs");
    String digest = RowDigest.of(rows);
    while (warmedMs < setting("warmMs")) warmedMs += once(query);

    List<Double> times = new ArrayList<>();
    int leastRuns = isSlow ? 1 : (int) setting("leastRuns");
    for (double total = 0; times.size() < leastRuns || total < setting("measureMs"); ) {
      times.add(once(query));
      total += times.get(times.size() - 1);
    }
    Collections.sort(times);
    return Map.of("ms", times.get(times.size() / 2), "stopped", false, "digest", digest);
  }

  static double msSince(long started) {
    return (System.nanoTime() - started) / 1e6;
  }

  private double setting(String name) {
    return plan.get(name).asDouble();
  }

  private static double once(Supplier<List<?>> query) {
    long started = System.nanoTime();
    query.get();
    return msSince(started);
  }

  /** Null if the query was stopped. */
  private List<?> withinLimit(Supplier<List<?>> query) {
    Thread runner = Thread.currentThread();
    CompletableFuture<Void> deadline =
        new CompletableFuture<Void>().completeOnTimeout(null, (long) setting("limitMs"), TimeUnit.MILLISECONDS);
    CompletableFuture<Void> alarm = deadline.thenRun(runner::interrupt);
    List<?> rows = null;
    try {
      rows = query.get();
    } catch (RuntimeException error) {
      if (!deadline.isDone()) throw error;
    }
    if (deadline.cancel(false)) return rows;
    alarm.join();
    Thread.interrupted();
    return null;
  }
}
