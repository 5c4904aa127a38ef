import { sum } from '../../collections.js';
import type { Graph } from '../../graph/graph.js';
import { coinedWord, Draws, evenPick, Urn } from './draws.js';
import { SampleBuilder } from './sample-builder.js';
import { addWorld, type Country, type World } from './social-world.js';

const PERSONS_AT_SCALE_1 = 1620;
/** Means for one person, as in LDBC's data. */
const MEAN = { knows: 9, interests: 23, jobs: 2.2, universities: 0.8, likes: 72, messages: 188, forums: 9 };
const MAX_KNOWS = 243;
const POST_SHARE = 0.47;

const GIVEN_NAMES =
  `John Rahul Ali Jun Jose Li Otto Chen Maria Anna Luigi Jie Alexei Yang Fatima Carlos Wei Amit Hans
  Aisha Ken Olga Paul Sara Ivan Mei David Priya Omar Eva Juan Lin Peter Yuki Ahmed Nina`.split(/\s+/);
const BROWSERS = ['Firefox', 'Chrome', 'Internet Explorer', 'Safari', 'Opera'];
const LANGUAGES = ['zh', 'es', 'de', 'ar', 'ru', 'pt', 'ur', 'ja', 'uz', 'tk'];
const SHORT_REPLIES = ['yes', 'thanks', 'LOL', 'I see', 'fine', 'right', 'ok', 'great', 'no way!', 'maybe'];

const DAY_MS = 86_400_000;
const START_MS = Date.UTC(2010, 0, 1);
const END_MS = Date.UTC(2013, 0, 1);

interface Person {
  readonly vertex: number;
  readonly name: string;
  readonly country: Country;
  readonly locationIP: string;
  readonly browserUsed: string;
  /** How much the person befriends and writes, against a mean of 1. */
  readonly activity: number;
  readonly interests: readonly number[];
  readonly friends: Person[];
}

/** A social network with the labels and keys of LDBC's Social Network Benchmark. */
export function generateSocial(scale: number): Graph {
  return new SocialNetwork(scale).generate();
}

class SocialNetwork {
  private readonly draws = new Draws(1);
  private readonly graph = new SampleBuilder();
  private readonly world: World;
  private readonly persons: Person[] = [];

  constructor(private readonly scale: number) {
    this.world = addWorld(this.graph, this.draws, scale);
  }

  generate(): Graph {
    const count = Math.max(30, Math.round(PERSONS_AT_SCALE_1 * this.scale));
    const factors = Array.from({ length: count }, () => Math.min(12, this.draws.factor(1)));
    const mean = sum(factors) / count;
    for (const factor of factors) this.persons.push(this.addPerson(factor / mean));
    this.addFriendships();
    for (const person of this.persons) this.addForums(person);
    return this.graph.build();
  }

  private addPerson(activity: number): Person {
    const { draws, graph, world } = this;
    const id = BigInt(this.persons.length);
    const firstName = evenPick(GIVEN_NAMES, 1.3, this.persons.length, Math.SQRT2);
    const lastName = coinedWord(draws.skewedBelow(400, 2));
    const locationIP = `10.${draws.below(256)}.${draws.below(256)}.${draws.below(256)}`;
    const browserUsed = draws.skewedPick(BROWSERS, 1.8);
    const vertex = graph.addVertex('person', {
      id,
      firstName,
      lastName,
      gender: draws.chance(0.5) ? 'male' : 'female',
      birthday: BigInt(Date.UTC(1980, 0, 1) + draws.below(3653) * DAY_MS),
      creationDate: BigInt(this.timeAfter(START_MS)),
      locationIP,
      browserUsed,
      language: `${draws.skewedPick(LANGUAGES, 2)};en`,
      email: `${firstName}${id}@example.com${draws.chance(0.5) ? `;${firstName}${id}@example.org` : ''}`,
    });
    const country = evenPick(world.countries, 1.8, this.persons.length, Math.sqrt(3));
    graph.addEdge(vertex, 'isLocatedIn', draws.pick(country.cities));
    this.addCareer(vertex, country);
    const interests = draws.distinct(1 + draws.count(MEAN.interests - 1), () =>
      draws.zipfBelow(world.tags.length, 10),
    );
    for (const tag of interests) graph.addEdge(vertex, 'hasInterest', world.tags[tag].vertex);
    return {
      vertex,
      name: `${firstName} ${lastName}`,
      country,
      locationIP,
      browserUsed,
      activity,
      interests,
      friends: [],
    };
  }

  private addCareer(person: number, home: Country): void {
    const { draws, graph } = this;
    const somewhere = (): Country => (draws.chance(0.9) ? home : draws.skewedPick(this.world.countries, 3));
    const classYear = 1999 + draws.below(12);
    if (draws.chance(MEAN.universities)) {
      graph.addEdge(person, 'studyAt', draws.zipfPick(somewhere().universities, 0.2), { classYear });
    }
    const jobs = Math.round(2 * MEAN.jobs * draws.next());
    for (const company of draws.distinct(jobs, () => draws.zipfPick(somewhere().companies, 0.5))) {
      graph.addEdge(person, 'workAt', company, { workFrom: classYear + draws.below(3) });
    }
  }

  /** As in LDBC's files, a friendship is one edge, from the earlier person to the later. */
  private addFriendships(): void {
    const { draws, persons } = this;
    const everyone = new Urn(draws);
    const compatriots = new Map(this.world.countries.map((country) => [country, new Urn(draws)]));
    persons.forEach(({ activity, country }, index) => {
      for (const urn of [everyone, compatriots.get(country)!]) urn.add(index, 1 + 10 * activity);
    });
    const acquaintance = ({ friends, country }: Person): Person => {
      if (friends.length > 0 && draws.chance(0.25)) return draws.pick(draws.pick(friends).friends);
      return persons[(draws.chance(0.4) ? compatriots.get(country)! : everyone).pick()];
    };
    for (let left = MEAN.knows * persons.length; left > 0;) {
      const one = persons[everyone.pick()];
      const other = acquaintance(one);
      const full = Math.max(one.friends.length, other.friends.length) >= MAX_KNOWS;
      if (one === other || full || one.friends.includes(other)) continue;
      one.friends.push(other);
      other.friends.push(one);
      const [from, to] = [Math.min(one.vertex, other.vertex), Math.max(one.vertex, other.vertex)];
      this.graph.addEdge(from, 'knows', to, { creationDate: BigInt(this.timeAfter(START_MS)) });
      left--;
    }
  }

  /** A wall, some albums, and now and then a group. */
  private addForums(owner: Person): void {
    const { draws, graph } = this;
    const count = 1 + Math.round((MEAN.forums - 1) * owner.activity);
    for (let number = 0; number < count; number++) {
      const topic = this.world.tags[draws.pick(owner.interests)];
      const kind = number === 0 ? 'wall' : draws.chance(0.05) ? 'group' : 'album';
      const title = {
        wall: `Wall of ${owner.name}`,
        album: `Album ${number - 1} of ${owner.name}`,
        group: `Group for ${topic.name} in ${coinedWord(draws.below(1000))}`,
      }[kind];
      const created = this.timeAfter(START_MS);
      const forum = graph.addVertex('forum', {
        id: BigInt(graph.vertexCount),
        title,
        creationDate: BigInt(created),
      });
      graph.addEdge(forum, 'hasModerator', owner.vertex);
      graph.addEdge(forum, 'hasTag', topic.vertex);
      const members = owner.friends.filter(() => kind !== 'album' || draws.chance(0.15));
      for (const { vertex } of members) {
        graph.addEdge(forum, 'hasMember', vertex, { joinDate: BigInt(this.timeAfter(created)) });
      }
      for (let left = draws.count((MEAN.messages * POST_SHARE) / MEAN.forums); left > 0; left--) {
        const author = kind === 'group' && members.length > 0 ? draws.pick(members) : owner;
        this.addThread(forum, author, this.timeAfter(created), kind === 'album');
      }
    }
  }

  private addThread(forum: number, author: Person, created: number, isPhoto: boolean): void {
    const { draws, graph } = this;
    const topic = this.world.tags[draws.pick(author.interests)];
    const about = (): string => ['About ', topic.name, ', ', draws.phrase(4 + draws.below(8))].join('');
    const post = this.addMessage('post', author, created, isPhoto ? null : about());
    graph.addEdge(forum, 'containerOf', post);
    if (!isPhoto) graph.addEdge(post, 'hasTag', topic.vertex);
    if (author.friends.length === 0) return;

    const thread = [post];
    for (let left = draws.count((1 - POST_SHARE) / POST_SHARE), time = created; left > 0; left--) {
      time += draws.below(DAY_MS);
      const isShort = draws.chance(0.67);
      const comment = this.addMessage(
        'comment',
        draws.pick(author.friends),
        time,
        isShort ? draws.pick(SHORT_REPLIES) : about(),
      );
      graph.addEdge(comment, 'replyOf', draws.pick(thread));
      if (!isShort) graph.addEdge(comment, 'hasTag', topic.vertex);
      thread.push(comment);
    }
  }

  /** A post without content is a photo. */
  private addMessage(
    label: 'post' | 'comment',
    author: Person,
    created: number,
    content: string | null,
  ): number {
    const { draws, graph } = this;
    const { locationIP, browserUsed, friends } = author;
    const message = graph.addVertex(label, {
      id: BigInt(graph.vertexCount),
      creationDate: BigInt(created),
      locationIP,
      browserUsed,
      length: content?.length ?? 0,
    });
    if (content === null) graph.addProperty('imageFile', ['photo', message, '.jpg'].join(''));
    else graph.addProperty('content', content);
    if (content !== null && label === 'post') graph.addProperty('language', draws.skewedPick(LANGUAGES, 2));
    graph.addEdge(message, 'hasCreator', author.vertex);
    graph.addEdge(message, 'isLocatedIn', author.country.vertex);
    const likes = Math.min(friends.length, draws.count(MEAN.likes / MEAN.messages));
    for (const fan of draws.distinct(likes, () => draws.pick(friends).vertex)) {
      graph.addEdge(fan, 'likes', message, { creationDate: BigInt(created + draws.below(7 * DAY_MS)) });
    }
    return message;
  }

  private timeAfter(startMs: number): number {
    return startMs + this.draws.below(END_MS - startMs);
  }
}
