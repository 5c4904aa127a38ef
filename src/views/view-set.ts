import { readdir, stat } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { distinct } from '../collections.js';
import { fileError, InputError } from '../errors.js';
import { readGraphmlHeader } from '../formats/graphml/header.js';
import { readGraphml } from '../formats/graphml/reader.js';
import type { Graph } from '../graph/graph.js';
import { unionOfGraphs } from '../graph/union.js';
import { readSettled } from './folder.js';
import { parseHeader, type ViewHeader } from './header.js';

export interface ViewFile extends ViewHeader {
  readonly path: string;
  readonly bytes: number;
}

/** The file was replaced by a new build after its header was read. */
export class ViewChangedError extends InputError {
  override readonly name = 'ViewChangedError';
}

const SELECT_HINT = 'name the folder that gview select wrote, or view files from it';

/** The headers of these view files, and of the views in these folders. No element is read. */
export async function readViewFiles(
  paths: readonly string[],
  warn: (warning: string) => void,
): Promise<ViewFile[]> {
  const views: ViewFile[] = [];
  for (const path of paths) {
    const entry = await stat(path).catch((error: unknown) => {
      throw fileError(error, 'read', path);
    });
    const found = entry.isDirectory()
      ? await readFolder(path, warn)
      : await readSettled(dirname(path), () => readView(path));
    if (found.length === 0) {
      const message = entry.isDirectory()
        ? 'the folder holds no views'
        : 'the file is not a view: it has no gview header';
      throw new InputError(message, SELECT_HINT, { file: path });
    }
    views.push(...found);
  }
  if (new Set(views.map(({ build }) => build)).size > 1) {
    warn('the views come from several builds; only those of one build answer a query together');
  }
  return distinct(views, ({ path }) => resolve(path));
}

async function readFolder(folder: string, warn: (warning: string) => void): Promise<ViewFile[]> {
  const files = await readSettled(folder, async () => {
    const names = (await readdir(folder)).filter((name) => name.endsWith('.graphml'));
    const read: [string, ViewFile[]][] = [];
    for (const name of names.sort((a, b) => a.localeCompare(b, 'en', { numeric: true }))) {
      read.push([name, await readView(join(folder, name))]);
    }
    return read;
  }).catch((error: unknown) => {
    throw fileError(error, 'read', folder);
  });
  for (const [name, views] of files) {
    if (views.length === 0) warn(`${join(folder, name)} is not a view, and is left out`);
  }
  return files.flatMap(([, views]) => views);
}

async function readView(path: string): Promise<ViewFile[]> {
  const header = await readGraphmlHeader(path);
  // An export has an empty header.
  return !header ? [] : [{ ...parseHeader(header, path), path, bytes: (await stat(path)).size }];
}

/** Reads a view's elements, and makes sure that they are the ones that its header spoke of. */
export async function loadView(view: ViewFile): Promise<Graph> {
  const file = view.path;
  const changed = new ViewChangedError(
    'a new build replaced the view while it was in use',
    'run the command again',
    { file },
  );
  const { graph, header } = await readGraphml(file).catch(async (error: unknown) => {
    throw (await stat(file).catch(() => null)) === null ? changed : error;
  });
  if (header === null || parseHeader(header, file).build !== view.build) throw changed;
  const { vertices, edges } = graph;
  if (vertices.count !== view.counts.vertex || edges.count !== view.counts.edge) {
    const message =
      `the view has ${vertices.count} vertices and ${edges.count} edges, ` +
      `but its header says ${view.counts.vertex} and ${view.counts.edge}`;
    throw new InputError(message, 'the file was changed; run gview select again', { file });
  }
  return graph;
}

/** Loads each view once, and keeps the union that was asked for last. */
export class ViewLoader {
  private readonly graphs = new Map<ViewFile, Promise<Graph>>();
  private last: { readonly parts: readonly Graph[]; readonly union: Graph } | undefined;

  async union(views: readonly ViewFile[]): Promise<Graph> {
    const parts: Graph[] = [];
    for (const view of views) {
      if (!this.graphs.has(view)) this.graphs.set(view, loadView(view));
      parts.push(await this.graphs.get(view)!);
    }
    if (this.last?.parts.length !== parts.length || this.last.parts.some((part, at) => part !== parts[at])) {
      this.last = { parts, union: unionOfGraphs(parts) };
    }
    return this.last.union;
  }
}
