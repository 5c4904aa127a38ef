def load(graph, part, eachVertex, eachEdge) {
  part.indexes.each { graph.createIndex(it, Vertex) }
  def vertices = []
  eachVertex.call { id, label, values ->
    def vertex = graph.addVertex(T.id, id, T.label, label)
    values.each { key, value, meta -> vertex.property(VertexProperty.Cardinality.list, key, value, *meta) }
    vertices << vertex
  }
  eachEdge.call { id, label, values, from, to ->
    def edge = vertices[from].addEdge(label, vertices[to], T.id, id)
    values.each { key, value, meta -> edge.property(key, value) }
  }
}
