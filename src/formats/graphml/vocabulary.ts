/** What gview adds to GraphML. See docs/graph-files.md. */

export const NAMESPACE_ATTRIBUTE = 'xmlns:gv';
export const NAMESPACE = 'urn:gview:graphml';
export const HEADER_KEY = 'gview';

/** On the root: the GraphSON type of the ids, unless they are strings. */
export const ID_TYPE_ATTRIBUTES = { vertex: 'gv:vertexIds', edge: 'gv:edgeIds' } as const;
/** On the root, if the label `A::B` of a vertex is two labels. */
export const JOINS_LABELS_ATTRIBUTE = 'gv:joinsLabels';
/** On a node or an edge: its id as GraphSON, if it lacks the type that the root names. */
export const EXACT_ID_ATTRIBUTE = 'gv:exactId';
/** On data: the GraphSON type that the text is the value of, or `JSON_TYPE` if the text is all of the GraphSON. */
export const TYPE_ATTRIBUTE = 'gv:type';
export const JSON_TYPE = 'json';
/** On data: the meta-properties, as a GraphSON map. */
export const META_ATTRIBUTE = 'gv:meta';

/** TinkerPop finds labels by these key ids. */
export const LABEL_KEYS = { vertex: 'labelV', edge: 'labelE' } as const;
export const TAGS = { vertex: 'node', edge: 'edge' } as const;
