import { open } from 'node:fs/promises';
import { fileError } from '../errors.js';

const BATCH_LENGTH = 1 << 16;

/** Streams the pieces into a UTF-8 file, and resolves when they are on the disk. */
export async function writeText(path: string, pieces: Iterable<string>): Promise<void> {
  try {
    const file = await open(path, 'w');
    try {
      let batch = '';
      for (const piece of pieces) {
        batch += piece;
        if (batch.length < BATCH_LENGTH) continue;
        await file.writeFile(batch);
        batch = '';
      }
      await file.writeFile(batch);
      if ((await file.stat()).isFile()) await file.sync();
    } finally {
      await file.close();
    }
  } catch (error) {
    throw fileError(error, 'write', path);
  }
}
