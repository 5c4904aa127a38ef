import type { Argument, Call } from '../syntax.js';
import type { Value } from '../values.js';
import { words } from '../vocabulary.js';
import { readCall } from './arguments.js';
import type { Link } from './links.js';

const REDUCERS = words('count sum mean min max group groupCount tree fold');

/** The steps that give the same rows as a closing `next()`, `toSet()` and the like. */
export function terminalSteps(terminal: Call, last: Link): Call[] {
  const { span } = terminal;
  const call = (name: string, ...args: Argument[]): Call => ({ name, args, span });
  const literal = (value: Value): Argument => ({ kind: 'literal', value, span });
  const child = (...calls: Call[]): Argument => ({ kind: 'traversal', rooted: false, calls, span });
  const oneRow = last.name === 'cap' || (REDUCERS.has(last.name) && last.calls[0].args.length === 0);
  return readCall(terminal, (args) => {
    switch (terminal.name) {
      case 'next':
      case 'tryNext':
        if (args.remaining === 0) return oneRow ? [] : [call('limit', literal(1))];
        args.count();
        return [call('limit', terminal.args[0])];
      case 'toSet':
        return [call('dedup')];
      case 'hasNext': {
        const [no, yes] = [false, true].map((answer) => child(call('constant', literal(answer))));
        return [
          call('limit', literal(1)),
          call('count'),
          call('choose', child(call('is', literal(0))), no, yes),
        ];
      }
      case 'iterate':
        return [call('discard')];
      default:
        return [];
    }
  });
}
