import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import org.apache.tinkerpop.shaded.jackson.databind.JsonNode;

/** Times a query by the rules of measure/stopwatch.ts. */
record Stopwatch(JsonNode plan) {
  Map<String, Object> time(Supplier<List<?>> query) {
    long started = System.nanoTime();
    List<?> rows = within(setting("slowMs"), query);
    if (rows == null) return timeSlow(query);
    double warmedMs = msSince(started);
    String digest = RowDigest.of(rows);
    while (warmedMs < setting("warmMs")) warmedMs += once(query);

    List<Double> times = new ArrayList<>();
    for (double total = 0; times.size() < setting("leastRuns") || total < setting("measureMs"); ) {
      times.add(once(query));
      total += times.get(times.size() - 1);
    }
    Collections.sort(times);
    return Map.of("ms", times.get(times.size() / 2), "stopped", false, "digest", digest);
  }

  private Map<String, Object> timeSlow(Supplier<List<?>> query) {
    long started = System.nanoTime();
    List<?> rows = within(setting("limitMs"), query);
    if (rows == null) return Map.of("ms", setting("limitMs"), "stopped", true);
    return Map.of("ms", msSince(started), "stopped", false, "digest", RowDigest.of(rows));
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
  private static List<?> within(double limitMs, Supplier<List<?>> query) {
    Thread runner = Thread.currentThread();
    CompletableFuture<Void> deadline =
        new CompletableFuture<Void>().completeOnTimeout(null, (long) limitMs, TimeUnit.MILLISECONDS);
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
