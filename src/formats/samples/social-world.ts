import { coinedWord, type Draws } from './draws.js';
import type { SampleBuilder } from './sample-builder.js';

/** The more populous in the network, the earlier. */
const COUNTRIES = `India:Asia China:Asia Germany:Europe Pakistan:Asia Mexico:North_America Japan:Asia
  Brazil:South_America Russia:Europe Vietnam:Asia Ukraine:Europe Philippines:Asia Turkey:Asia Italy:Europe
  United_States:North_America Indonesia:Asia Nigeria:Africa France:Europe Egypt:Africa Spain:Europe Poland:Europe
  Argentina:South_America Kenya:Africa Canada:North_America Colombia:South_America Thailand:Asia Ethiopia:Africa
  Sweden:Europe Peru:South_America Senegal:Africa New_Zealand:Australia`
  .split(/\s+/)
  .map((entry) => entry.split(':'));

/** Each class after its superclass. */
const BRANCH_CLASSES = { Thing: null, Agent: 'Thing', Work: 'Thing', Place: 'Thing' };
/** The classes that tags have, the commonest first. */
const TAG_CLASSES = {
  Person: 'Agent',
  OfficeHolder: 'Person',
  MusicalArtist: 'Person',
  Writer: 'Person',
  BritishRoyalty: 'Person',
  Single: 'Work',
  Philosopher: 'Person',
  Album: 'Work',
  TennisPlayer: 'Person',
  Saint: 'Person',
  Country: 'Place',
  Song: 'Work',
  Scientist: 'Person',
  Film: 'Work',
};

/**
 * At scale 1. Tags and organisations are two thirds of the vertices, as in LDBC's smallest data set.
 * Only so can persons keep LDBC's degrees in a graph with the paper's two edges for each vertex.
 */
const FULL_COUNTS = { cities: 1343, companies: 44_000, universities: 178_000, tags: 450_000 };

export interface Country {
  readonly vertex: number;
  readonly cities: readonly number[];
  readonly companies: readonly number[];
  readonly universities: readonly number[];
}

/** What is there before any person is: places, organisations and tags. */
export interface World {
  readonly countries: readonly Country[];
  readonly tags: readonly { readonly vertex: number; readonly name: string }[];
}

export function addWorld(graph: SampleBuilder, draws: Draws, scale: number): World {
  const lastIds = new Map<string, bigint>();
  const add = (label: string, name: string, type?: string): number => {
    const id = (lastIds.get(label) ?? -1n) + 1n;
    lastIds.set(label, id);
    const url = ['http://example.org', label, name].join('/');
    return graph.addVertex(label, type === undefined ? { id, name, url } : { id, name, url, type });
  };
  const addUnder = (parent: number, edge: string, label: string, name: string, type?: string): number => {
    const vertex = add(label, name, type);
    graph.addEdge(vertex, edge, parent);
    return vertex;
  };
  const perCountry = (total: number, make: (name: string) => number): number[] =>
    Array.from({ length: Math.ceil((total * scale) / COUNTRIES.length) }, () =>
      make(coinedWord(graph.vertexCount)),
    );

  const continentNames = new Set(COUNTRIES.map(([, continent]) => continent));
  const continents = new Map([...continentNames].map((name) => [name, add('place', name, 'continent')]));
  const countries = COUNTRIES.map(([countryName, continent]) => {
    const vertex = addUnder(continents.get(continent)!, 'isPartOf', 'place', countryName, 'country');
    const cities = perCountry(FULL_COUNTS.cities, (name) =>
      addUnder(vertex, 'isPartOf', 'place', name, 'city'),
    );
    const companies = perCountry(FULL_COUNTS.companies, (name) =>
      addUnder(vertex, 'isLocatedIn', 'organisation', `${name}_Company`, 'company'),
    );
    const universities = perCountry(FULL_COUNTS.universities, (name) =>
      addUnder(draws.pick(cities), 'isLocatedIn', 'organisation', `${name}_University`, 'university'),
    );
    return { vertex, cities, companies, universities };
  });

  const classes = new Map<string, number>();
  for (const [name, parent] of Object.entries({ ...BRANCH_CLASSES, ...TAG_CLASSES })) {
    classes.set(
      name,
      parent === null
        ? add('tagclass', name)
        : addUnder(classes.get(parent)!, 'isSubclassOf', 'tagclass', name),
    );
  }
  const classNames = Object.keys(TAG_CLASSES);
  const tags = Array.from({ length: Math.max(100, FULL_COUNTS.tags * scale) }, (_, number) => {
    const name = [coinedWord(draws.below(200)), coinedWord(number)].join('_');
    return {
      name,
      vertex: addUnder(classes.get(draws.skewedPick(classNames, 1.6))!, 'hasType', 'tag', name),
    };
  });
  return { countries, tags };
}
