import type { Random } from '../../src/random.js';

/** What a row holds. A list's type is `list of` its members'; `other` takes only steps that fit anything. */
type Type = string;

/** The text so far, what its rows hold, and the type of each step label and side effect in reach. */
interface Walk {
  text: string;
  type: Type;
  names: Record<string, Type>;
}

type Option = [weight: number, write: () => [text: string, type?: Type, names?: Record<string, Type>]];

const MEMBER = /^list of /;

/** Writes random traversals that are mostly well typed, so that most of them run and return rows. */
export class QueryWriter {
  private nameCount = 0;
  private readonly stores: Record<string, Type> = {};
  private hasSack = false;

  constructor(private readonly random: Random) {}

  query() {
    const { random } = this;
    this.hasSack = random.chance(0.06);
    const [start, type] = this.choose([
      [8, () => ['V()', 'vertex']],
      [4, () => [`V(${random.below(5)})`, 'vertex']],
      [1, () => [`V(${random.below(5)}, ${random.below(5)})`, 'vertex']],
      [1, () => ['E()', 'edge']],
    ]);
    const text = `g.${this.hasSack ? 'withSack(0).' : ''}${start}`;
    return this.extend({ text, type, names: {} }, 1 + random.below(6), 0).text;
  }

  patternQuery() {
    const names: Record<string, Type> = {};
    const match = this.match(names, true);
    const selected = Object.keys(names).map((name) => `'${name}'`);
    return `g.V()${this.random.chance(0.6) ? `.${this.vertexFilter()}` : ''}.${match}.select(${selected.join(', ')})`;
  }

  private choose(options: Option[]) {
    let left = this.random.next() * options.reduce((sum, [weight]) => sum + weight, 0);
    return options.find(([weight]) => (left -= weight) < 0)[1]();
  }

  private extend(start: Walk, length: number, depth: number) {
    let walk = start;
    for (let step = 0; step < length; step++) {
      const [text, type = walk.type, names = {}] = this.choose(this.options(walk, depth));
      walk = { text: `${walk.text}.${text}`, type, names: { ...walk.names, ...names } };
    }
    return walk;
  }

  /** A child traversal, which ends in `wanted` if that is given. */
  private child(from: Walk, depth: number, wanted?: Type) {
    for (let tries = 0; tries < 20; tries++) {
      const stores = { ...this.stores };
      const walk = this.extend({ ...from, text: '__' }, 1 + this.random.below(depth > 0 ? 2 : 3), depth + 1);
      if (wanted === undefined || walk.type === wanted) return walk;
      for (const name of Object.keys(this.stores)) if (!(name in stores)) delete this.stores[name];
    }
    return { ...from, text: wanted === from.type ? '__.identity()' : '__.constant(1)' };
  }

  private name(prefix: string) {
    return `${prefix}${this.nameCount++}`;
  }

  private hop(suffix = '') {
    const labels = this.random.pick(["'p'", "'p'", "'p'", "'q'", "'r'", "'p', 'q'", '']);
    return `${this.random.pick(['out', 'out', 'out', 'in', 'both'])}${suffix}(${labels})`;
  }

  private test() {
    const { random } = this;
    const [a, b] = [random.below(4), random.below(4)];
    const simple = `${random.pick(['eq', 'neq', 'lt', 'lte', 'gt', 'gte'])}(${a})`;
    const rare = [
      `within(${a}, ${b})`,
      `without(${a})`,
      `between(${a}, ${a + 2})`,
      `outside(${a}, ${a + 1})`,
      `P.not(${simple})`,
      `${simple}.or(eq(${b}))`,
      `gt(${a}.5d)`,
    ];
    return random.chance(0.7) ? simple : random.pick(rare);
  }

  private vertexFilter() {
    return this.random.pick([
      `has('n', ${this.test()})`,
      `has('n', ${this.test()})`,
      `has('s', ${this.random.pick(["'x'", "'y'", "neq('x')", "startingWith('x')", "containing('y')", "within('x', 'xy')"])})`,
      `hasLabel(${this.random.pick(["'a'", "'a'", "'b'", "'a', 'c'", "neq('b')"])})`,
      `hasLabel('a')`,
      `has('${this.random.pick(['n', 's'])}')`,
    ]);
  }

  /** A modulator for a value of this type. */
  private by(walk: Walk, depth: number) {
    const keys = { vertex: ["'s'", "'s'", "'n'", 'T.id', 'T.label'], edge: ["'w'", 'T.label', 'T.id'] }[
      walk.type
    ] ?? [''];
    if (depth > 1 || this.random.chance(0.6)) return this.random.pick(keys);
    return this.child(walk, depth).text + this.random.pick(['.count()', '.count()', '.fold()', '']);
  }

  private match(names: Record<string, Type>, isPlain: boolean) {
    const { random } = this;
    const bound = [this.name('m')];
    const clauses = Array.from({ length: 1 + random.below(4) }, (_, at) => {
      const start = random.pick(bound);
      const closes = at > 0 && random.chance(0.25);
      const end = closes ? random.pick(bound) : this.name('m');
      if (!closes) bound.push(end);
      const clause = `__.as('${start}').${this.hop()}${random.chance(0.3) ? `.${this.vertexFilter()}` : ''}.as('${end}')`;
      if (isPlain || !closes) return clause;
      return random.pick([
        clause,
        `__.not(${clause})`,
        `__.where(${clause})`,
        `__.where('${start}', neq('${end}'))`,
        `__.as('${start}').${this.hop()}`,
        `__.as('${start}').${this.hop()}.count().is(${this.test()})`,
      ]);
    });
    for (const name of bound) names[name] = 'vertex';
    return `as('${bound[0]}').match(${clauses.join(', ')})`;
  }

  private options(walk: Walk, depth: number): Option[] {
    const isElement = walk.type === 'vertex' || walk.type === 'edge';
    return [
      ...(walk.type === 'vertex' ? this.vertexOptions(walk, depth) : []),
      ...(walk.type === 'edge' ? this.edgeOptions() : []),
      ...(isElement ? this.elementOptions(walk, depth) : this.valueOptions(walk)),
      ...this.rowOptions(walk, depth),
      ...this.nameOptions(walk, depth),
      ...(depth < 2 ? this.branchOptions(walk, depth) : []),
    ];
  }

  private vertexOptions(walk: Walk, depth: number): Option[] {
    const { random } = this;
    const vertices = Object.keys(walk.names).filter((name) => walk.names[name] === 'vertex');
    const names = {};
    return [
      [30, () => [this.hop()]],
      [9, () => [this.hop('E'), 'edge']],
      [18, () => [this.vertexFilter()]],
      [3, () => [`hasNot('${random.pick(['n', 's'])}')`]],
      [1, () => [`hasId(${random.pick([`${random.below(5)}`, 'within(0, 1, 2)', 'neq(1)'])})`]],
      [3, () => ["values('n')", 'number']],
      [2, () => ["values('s')", 'text']],
      [1, () => ["properties('n', 's')", 'property']],
      [vertices.length > 0 ? 4 : 0, () => [`where(__.${this.hop()}.as('${random.pick(vertices)}'))`]],
      [vertices.length > 0 ? 1 : 0, () => [`where(__.not(__.as('${random.pick(vertices)}').${this.hop()}))`]],
      [depth === 0 ? 4 : 0, () => [this.match(names, false), 'other', names]],
      [depth < 2 ? 9 : 0, () => [this.repeat(walk, depth)]],
      [1, () => [`V().${this.vertexFilter()}`]],
      [0.5, () => ["format('%{s}!')", 'text']],
    ];
  }

  private repeat(walk: Walk, depth: number) {
    const { random } = this;
    const body = random.chance(0.6)
      ? `__.${this.hop()}`
      : `${this.child(walk, depth + 1, 'vertex').text}.${this.hop()}`;
    const test = () => (random.chance(0.6) ? `__.${this.vertexFilter()}` : this.child(walk, depth + 1).text);
    const emit = random.pick(['', '', 'emit().', `emit(${test()}).`]);
    const [loop, end] = random.pick([
      [`repeat(${body})`, `times(${random.below(4)})`],
      [`repeat(${body})`, 'times(2)'],
      [`repeat(${body}.simplePath())`, `until(${test()})`],
      [`repeat(${body}.dedup())`, 'emit()'],
      [`repeat(${body})`, `until(${test()}.or().loops().is(2))`],
    ]);
    const modulators = end === 'emit()' ? ['', `${end}.`] : [emit, `${end}.`];
    const isBefore = modulators.map(() => random.chance(0.3));
    const part = (before: boolean) => modulators.filter((_, at) => isBefore[at] === before).join('');
    // `identity()` keeps the modulators of two loops in a row apart.
    return `${part(true)}${loop}.${part(false)}identity()`;
  }

  private edgeOptions(): Option[] {
    return [
      [40, () => [this.random.pick(['inV()', 'inV()', 'outV()', 'otherV()', 'bothV()']), 'vertex']],
      [18, () => [this.random.pick([`has('w', ${this.test()})`, "hasNot('w')", "hasLabel('p')"])]],
      [4, () => ["values('w')", 'number']],
      [1, () => ['properties()', 'property']],
    ];
  }

  private elementOptions(walk: Walk, depth: number): Option[] {
    const maps = [
      'valueMap()',
      "valueMap('s', 'w')",
      'elementMap()',
      "elementMap('s')",
      'valueMap(true)',
      "propertyMap('s', 'w')",
    ];
    return [
      [2, () => ['id()', 'number']],
      [1, () => ['label()', 'text']],
      [2, () => [this.random.pick(maps), 'map']],
      [
        3,
        () => [
          `order().by(${this.by(walk, depth)}, desc).by(T.id).${this.random.pick(['limit(2)', 'range(1, 3)', 'tail(2)', 'skip(1)'])}`,
        ],
      ],
      [1, () => [`dedup().by(${this.by(walk, depth)})`]],
      [
        this.hasSack ? 12 : 0,
        () => [`sack(sum).by(${walk.type === 'edge' ? "'w'" : `__.${this.hop()}.count()`})`],
      ],
      [
        0.5,
        () => [`math('_ + 1').by(${walk.type === 'edge' ? "'w'" : `__.${this.hop()}.count()`})`, 'number'],
      ],
    ];
  }

  private valueOptions({ type }: Walk): Option[] {
    const { random } = this;
    if (MEMBER.test(type)) {
      const locals = [
        'dedup(local)',
        'order(local)',
        'limit(local, 2)',
        'reverse()',
        'combine(__.identity())',
      ];
      return [
        [40, () => ['unfold()', type.replace(MEMBER, '')]],
        [8, () => ['count(local)', 'number']],
        [6, () => [random.pick(locals)]],
        [
          type === 'list of vertex' ? 8 : 0,
          () => [`coalesce(__.unfold(), __.V().${this.vertexFilter()})`, 'vertex'],
        ],
        [type === 'list of vertex' ? 3 : 0, () => ["order(local).by('s').by(T.id)"]],
        [1, () => ['index().unfold()', 'other']],
      ];
    }
    const byType: Record<Type, Option[]> = {
      number: [
        [20, () => [`is(${this.test()})`]],
        [12, () => [random.pick(['sum()', 'max()', 'min()', 'mean()'])]],
        [2, () => ['asString()', 'text']],
      ],
      text: [
        [10, () => ["is(neq('x'))"]],
        [6, () => [random.pick(['toUpper()', "concat('!')", "replace('x', 'z')", 'substring(1)'])]],
        [3, () => ['length()', 'number']],
      ],
      property: [
        [15, () => [random.pick(['value()', 'key()']), 'other']],
        [10, () => [random.pick([`hasValue(${this.test()})`, "hasKey('s')"])]],
        [15, () => ['element()', 'element']],
      ],
      element: [
        [
          40,
          () => [random.pick(["values('s', 'w')", 'label()', 'elementMap()', "hasNot('s').id()"]), 'other'],
        ],
      ],
      map: [
        [
          25,
          () => [
            random.pick(['unfold()', 'select(values).unfold()', 'select(keys).unfold()', 'count(local)']),
            'other',
          ],
        ],
      ],
      'vertex counts': [
        [40, () => [random.pick(['select(keys).unfold()', 'unfold().select(keys)']), 'vertex']],
      ],
    };
    return byType[type] ?? [];
  }

  private rowOptions(walk: Walk, depth: number): Option[] {
    const { random } = this;
    const by = () => this.by(walk, depth);
    const isVertex = walk.type === 'vertex';
    return [
      [3, () => ['count()', 'number']],
      [3, () => ['fold()', `list of ${walk.type}`]],
      [3, () => ['dedup()']],
      [2, () => [random.pick(['limit(2)', 'limit(1)', 'barrier()'])]],
      [2, () => [random.pick(['simplePath()', 'cyclicPath()', 'simplePath().by(T.label)'])]],
      [2, () => ['path()', isVertex ? 'list of element' : 'other']],
      [1.5, () => [`path().by(${random.pick(["'s'", "'s').by('w'", 'T.label', '__.valueMap()'])})`, 'other']],
      [1.5, () => [`groupCount().by(${by()})`, 'map']],
      [isVertex ? 1 : 0, () => ['groupCount()', 'vertex counts']],
      [
        1.5,
        () => [
          `group().by(${by()}).by(${this.child(walk, depth + 1).text}.${random.pick(['count()', 'fold()'])})`,
          'map',
        ],
      ],
      [1.5, () => [`project('k', 'v').by(${by()}).by(${by()})`, 'map']],
      [1, () => [`project('k', 'v').by().by(${by()}).select('k')`]],
      [0.3, () => ['tree()', 'other']],
      [0.3, () => ['constant(1)', 'number']],
      [walk.type === 'number' ? 2 : 0, () => ['inject(2)']],
      [this.hasSack ? 4 : 0, () => ['sack()', 'number']],
    ];
  }

  private nameOptions(walk: Walk, depth: number): Option[] {
    const { random, stores } = this;
    const labels = Object.keys(walk.names);
    const alike = labels.filter((name) => walk.names[name] === walk.type);
    const [label, other, store] = [
      random.pick(labels),
      random.pick(labels),
      random.pick(Object.keys(stores)),
    ];
    const as = (name: string): ReturnType<Option[1]> => [`as('${name}')`, walk.type, { [name]: walk.type }];
    const fill = (): ReturnType<Option[1]> => {
      const name = this.name('x');
      stores[name] = `list of ${walk.type}`;
      const step = `aggregate('${name}')`;
      return [random.pick([step, step, `local(__.${step})`, `sideEffect(__.${step})`])];
    };
    const known = (name) => (name === undefined ? 0 : 1);
    const at = (name) => ({ ...walk, type: walk.names[name] });
    return [
      [walk.text === '__' ? 0 : 8, () => as(this.name('l'))],
      [walk.text === '__' || alike.length === 0 ? 0 : 1, () => as(random.pick(alike))],
      [known(label) * (walk.type === 'other' ? 30 : 7), () => [`select('${label}')`, walk.names[label]]],
      [known(label), () => [`select(first, '${label}')`, walk.names[label]]],
      [known(label), () => [`select(all, '${label}')`, `list of ${walk.names[label]}`]],
      [
        known(label) * 3,
        () => [
          `select('${label}', '${other}').by(${this.by(at(label), depth)}).by(${this.by(at(other), depth)})`,
          'map',
        ],
      ],
      [known(label), () => [`dedup('${label}')`]],
      [
        known(alike[0]) * 4,
        () => [
          `where(${random.pick(['eq', 'neq', 'gt'])}('${random.pick(alike)}')).by(${this.by(walk, depth)})`,
        ],
      ],
      [2, fill],
      [known(store) * (depth === 0 ? 8 : 0), () => [`cap('${store}')`, stores[store]]],
      [known(store) * 3, () => [`select('${store}')`, stores[store]]],
      [known(store) * 4, () => [`where(${random.pick(['within', 'without'])}('${store}'))`]],
    ];
  }

  private branchOptions(walk: Walk, depth: number): Option[] {
    const { random } = this;
    const child = (wanted?: Type) => this.child(walk, depth, wanted);
    const pair = (write: (first: string, second: string) => string): ReturnType<Option[1]> => {
      const first = child();
      const second = child(first.type);
      return [write(first.text, second.text), second.text === '__.constant(1)' ? 'other' : first.type];
    };
    const single = (name: string): ReturnType<Option[1]> => {
      const { text, type } = child();
      return [`${name}(${text})`, type];
    };
    const options: Option[] = [
      [5, () => [`${random.pick(['where', 'filter'])}(${child().text}.identity())`]],
      [5, () => [`not(${child().text})`]],
      [3, () => [`${random.pick(['or', 'or', 'and'])}(${child().text}, ${child().text})`]],
      [3, () => pair((first, second) => `union(${first}, ${second})`)],
      [3, () => pair((first, second) => `coalesce(${first}, ${second})`)],
      [2, () => pair((first, second) => `choose(${child().text}, ${first}, ${second})`)],
      [
        1,
        () =>
          pair(
            (first, second) =>
              `choose(${child().text}.count()).option(0L, ${first}).option(Pick.none, ${second})`,
          ),
      ],
      [2, () => [`optional(${child(walk.type).text})`]],
      [5, () => single(random.pick(['local', 'local', 'map', 'flatMap']))],
    ];
    const isElement = walk.type === 'vertex' || walk.type === 'edge';
    return options.map(([weight, write]) => [weight * (isElement ? 1 : 0.3) * (depth > 0 ? 0.5 : 1), write]);
  }
}
