import org.umlg.sqlg.structure.topology.IndexType

// Sqlg has no java.util.Date and no OffsetDateTime.
def storable(value) {
  if (value instanceof Date) return java.time.LocalDateTime.ofInstant(value.toInstant(), java.time.ZoneOffset.UTC)
  value instanceof java.time.OffsetDateTime ? value.toZonedDateTime() : value
}

def load(graph, part, eachVertex, eachEdge) {
  def keyValues = { values -> values.collectMany { key, value, meta -> [key, storable(value)] } }
  def vertices = []
  graph.tx().normalBatchModeOn()
  eachVertex.call { id, label, values -> vertices << graph.addVertex(T.label, label, *keyValues(values)) }
  graph.tx().flush()
  eachEdge.call { id, label, values, from, to -> vertices[from].addEdge(label, vertices[to], *keyValues(values)) }
  graph.tx().commit()

  graph.topology.publicSchema.vertexLabels.values().each { label ->
    part.indexes.each { key -> label.getProperty(key).ifPresent { label.ensureIndexExists(IndexType.NON_UNIQUE, [it]) } }
  }
  graph.tx().commit()
  graph.tx().connection.createStatement().execute('ANALYZE')
  graph.tx().commit()
}
