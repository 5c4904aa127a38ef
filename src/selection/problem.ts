import type { Sizes } from './atoms.js';

/** A set of genes, by number: one view. */
export type Individual = readonly number[];

/** One thing that a query asks of the views. */
export interface GeneDemand {
  /** Any one of these genes meets it. */
  readonly genes: readonly number[];
  /** How much of the query's work it stands for. */
  readonly elements: number;
}

/** A query that views could answer. */
export interface Goal {
  /** What answering it adds to the objective. */
  readonly value: number;
  readonly demands: readonly GeneDemand[];
  /** Its own candidate view, which meets all its demands. */
  readonly candidate: Individual;
}

/** What every selector works on. Nothing here goes back to the graph. */
export interface SelectionProblem {
  readonly goals: readonly Goal[];
  /** Its owners are the genes. */
  readonly sizes: Sizes;
  /** The same, with the goals' candidates as its owners. */
  readonly goalSizes: Sizes;
  readonly budgetBytes: number;
  /** For a gene, the genes that could stand in for each part of it. */
  demandsOfGene(gene: number): readonly GeneDemand[];
}

export interface SearchOptions {
  readonly seed: number;
  readonly generations: number;
  /** The paper's p_f and p_c. */
  readonly fission: number;
  readonly fusion: number;
  /** Whether to go beyond the paper's transformations, and store shared elements once. */
  readonly shareElements: boolean;
  /** Asked between generations. The search then returns its best so far. */
  shouldStop(): boolean;
  onGeneration?(generation: number, state: readonly Individual[]): void;
}

export interface Selection {
  /** Together they are within the budget. */
  readonly views: readonly Individual[];
  /** For a search, the goals that it had answered after each generation. */
  readonly history: readonly (readonly number[])[];
}

export type Selector = (problem: SelectionProblem, options: SearchOptions) => Promise<Selection>;
