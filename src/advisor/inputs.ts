import { existsSync } from 'node:fs';
import type { WorkloadInput } from '../workload/read.js';

/** A path, Gremlin text, or an input that says which it is. */
export type QueryInput = string | WorkloadInput;

export const ARGUMENT_NAME = '<argument>';

/** Text is a file's name if there is such a file, or if it does not look like a call. */
export function workloadInputs(inputs: QueryInput | readonly QueryInput[]): WorkloadInput[] {
  return [inputs].flat().map((input) => {
    if (typeof input !== 'string') return input;
    const isGremlin = /(^|[\s=>;])g\s*\.\s*\w+\s*\(/.test(input) && !existsSync(input);
    return isGremlin ? { name: ARGUMENT_NAME, text: input } : { path: input };
  });
}

/** What to write on a command line to name the input again. */
export function inputName(input: WorkloadInput): string {
  return 'path' in input ? input.path : 'text' in input ? input.text : '-';
}
