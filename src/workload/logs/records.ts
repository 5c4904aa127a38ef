import { WORKLOAD_LIMITS } from '../limits.js';
import type { LogReader, RequestSink } from './request.js';

/**
 * Joins lines into records, each from a line that `starts` one up to the next. Blank lines at a
 * record's end are dropped, and so is a record past the limit, without being held.
 */
export function recordReader(
  starts: (line: string) => boolean,
  read: (record: string, line: number) => void,
  sink: RequestSink,
): LogReader {
  const limit = WORKLOAD_LIMITS.recordCharacters;
  let [partial, record] = ['', ''];
  let [lineNumber, firstLine] = [0, 1];

  const flush = (): void => {
    if (record.length > limit) sink.skip('too-long', firstLine);
    else if (record !== '') read(record.trimEnd(), firstLine);
  };
  const addLine = (line: string): void => {
    lineNumber++;
    if (starts(line)) {
      flush();
      [record, firstLine] = [line, lineNumber];
    } else if (record !== '' && record.length <= limit) record += `\n${line}`;
  };
  return {
    write(chunk) {
      const lines = chunk.split('\n');
      lines[0] = partial.length > limit ? partial : partial + lines[0];
      partial = lines.pop() ?? '';
      lines.forEach(addLine);
    },
    end() {
      addLine(partial);
      flush();
    },
  };
}
