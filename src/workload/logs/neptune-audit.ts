import { readPayload } from './payload.js';
import { recordReader } from './records.js';
import type { LogFormat, RequestSink } from './request.js';

/** A Unix time, two hosts and the kind of connection. An export from CloudWatch puts its own time first. */
const RECORD_START = /^(?:\S{1,40} )?"?\d{10,19}(?:\.\d+)?"?, ?[^,\n]{1,300}, ?[^,\n]{1,300}, ?"?\w+"?,/;
/** The fields before the payload hold commas and quotes of their own, so it is found by how it begins. */
const PAYLOAD =
  /, ?("?)(RequestMessage\{|\{\s*"+(?:gremlin|bindings|language|aliases|requestId)"|gremlin=|g\s*\.)/;

function readRecord(record: string, line: number, sink: RequestSink): void {
  const match = PAYLOAD.exec(record);
  if (!match) return sink.skip('other-language', line);
  if (/\/gremlin\/(?:explain|profile|status)/.test(record.slice(0, match.index)))
    return sink.skip('explain', line);
  const payload = record.slice(match.index + match[0].length - match[2].length);
  if (match[1] && !payload.endsWith('"')) return sink.skip('damaged', line);
  const text = match[1] ? payload.slice(0, -1).replaceAll('""', '"') : payload;
  readPayload({ text, line, stringIds: true }, sink);
}

export const NEPTUNE_AUDIT: LogFormat = {
  name: 'Neptune audit log',
  emptyHint: 'give a log of a time when Gremlin was in use',
  recognises: (start) => start.split('\n').some((line) => RECORD_START.test(line)),
  reader: (sink) =>
    recordReader(
      (line) => RECORD_START.test(line),
      (record, line) => readRecord(record, line, sink),
      sink,
    ),
};
