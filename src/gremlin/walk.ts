import type { Argument, Call, TraversalSyntax } from './syntax.js';

/** The arguments directly inside another. */
function partsOf(argument: Argument): readonly Argument[] {
  switch (argument.kind) {
    case 'traversal':
    case 'predicate':
      return argument.calls.flatMap((call) => call.args);
    case 'list':
    case 'set':
      return argument.items;
    case 'map':
      return argument.entries.flat();
    case 'strategy':
      return argument.options.map(([, option]) => option);
    default:
      return [];
  }
}

/** Every argument at any depth, each before its parts, beginning with `root`. */
export function allArguments(root: Argument): Argument[] {
  const found: Argument[] = [];
  const visit = (argument: Argument): void => {
    found.push(argument);
    partsOf(argument).forEach(visit);
  };
  visit(root);
  return found;
}

/** Every step and modulator at any depth. */
export function allCalls(syntax: TraversalSyntax): Call[] {
  return allArguments(syntax).flatMap((argument) => (argument.kind === 'traversal' ? argument.calls : []));
}

/** The free names, in order of first use. */
export function parametersOf(syntax: TraversalSyntax): string[] {
  const names = allArguments(syntax).flatMap((argument) =>
    argument.kind === 'parameter' ? argument.name : [],
  );
  return [...new Set(names)];
}

/** A copy of `argument` with each of its direct parts changed. */
export function mapParts<A extends Argument>(argument: A, change: (part: Argument) => Argument): A {
  switch (argument.kind) {
    case 'traversal':
    case 'predicate':
      return { ...argument, calls: argument.calls.map((call) => ({ ...call, args: call.args.map(change) })) };
    case 'list':
    case 'set':
      return { ...argument, items: argument.items.map(change) };
    case 'map':
      return { ...argument, entries: argument.entries.map(([key, value]) => [change(key), change(value)]) };
    case 'strategy':
      return { ...argument, options: argument.options.map(([key, option]) => [key, change(option)]) };
    default:
      return argument;
  }
}
