def declareSchema(graph, part, eachVertex, eachEdge) {
  def types = [:], repeated = [] as Set, vertexLabels = [] as Set, edgeLabels = [] as Set
  def noteType = { key, value -> types[key] = types.get(key, value.class) == value.class ? value.class : Object }
  def note = { values ->
    def seen = [] as Set
    values.each { key, value, meta ->
      noteType(key, value)
      meta.collate(2).each { if (it) noteType(*it) }
      if (!seen.add(key)) repeated << key
    }
  }
  eachVertex.call { id, label, values -> vertexLabels << label; note(values) }
  eachEdge.call { id, label, values, from, to -> edgeLabels << label; note(values) }

  def schema = graph.openManagement()
  def storable = [String, Boolean, Byte, Short, Integer, Long, Float, Double, Date, UUID]
  (vertexLabels - 'vertex').each { schema.makeVertexLabel(it).make() }
  edgeLabels.each { schema.makeEdgeLabel(it).make() }
  types.each { name, type ->
    def cardinality = name in repeated ? org.janusgraph.core.Cardinality.LIST : org.janusgraph.core.Cardinality.SINGLE
    def key = schema.makePropertyKey(name).dataType(type in storable ? type : Object).cardinality(cardinality).make()
    if (name in part.indexes) schema.buildIndex("by_$name".toString(), Vertex).addKey(key).buildCompositeIndex()
  }
  schema.commit()
}

def load(graph, part, eachVertex, eachEdge) {
  declareSchema(graph, part, eachVertex, eachEdge)
  def added = 0
  def begin = { graph.buildTransaction().enableBatchLoading().consistencyChecks(false).start() }
  def batch = begin()
  def commitNowAndThen = { if (++added % 20000 == 0) { batch.commit(); batch = begin() } }
  def ids = []
  eachVertex.call { id, label, values ->
    def vertex = part.keepsIds ? batch.addVertex(T.id, id, T.label, label) : batch.addVertex(T.label, label)
    values.each { key, value, meta -> vertex.property(key, value, *meta) }
    ids << vertex.id()
    commitNowAndThen()
  }
  eachEdge.call { id, label, values, from, to ->
    def edge = batch.getInternalVertex(ids[from]).addEdge(label, batch.getInternalVertex(ids[to]))
    values.each { key, value, meta -> edge.property(key, value) }
    commitNowAndThen()
  }
  batch.commit()
}
