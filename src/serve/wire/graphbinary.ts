import { ABSENT, CODE, PRESENT, VERSION_BYTE } from './binary-codes.js';
import { BinaryReader } from './binary-reader.js';
import { typed, writeBinary, writeNull, writeString, writeUuid } from './binary-writer.js';
import { ByteSink } from './byte-sink.js';
import { ByteSource } from './byte-source.js';
import { PROBE_SCRIPT, UnreadableError, type Message, type Serializer } from './message.js';

const NOTHING = Buffer.alloc(0);

export const GRAPHBINARY: Serializer = {
  readRequest(body) {
    let message: Message = { id: null, op: '', processor: '', args: null };
    try {
      const source = afterVersion(body);
      message = { ...message, id: source.uuid() };
      message = { ...message, op: source.sizedText(), processor: source.sizedText() };
      return { ...message, args: new Map(new BinaryReader(source).namedArguments()) };
    } catch (error) {
      if (error instanceof UnreadableError) return message;
      throw error;
    }
  },

  readHead(response) {
    const source = afterVersion(response);
    return {
      id: source.byte() === ABSENT ? null : source.uuid(),
      code: source.int(),
      message: source.byte() === ABSENT ? '' : source.sizedText(),
    };
  },

  writeProbe({ id, op, traversalSource, language }) {
    const bytes = writeUuid(new ByteSink().byte(VERSION_BYTE), id).sizedText(op);
    bytes.sizedText(op === 'eval' ? '' : 'traversal').int(language === undefined ? 2 : 3);
    if (language !== undefined) writeString(writeString(bytes, 'language'), language);
    typed(writeString(bytes, 'aliases'), CODE.map).int(1);
    for (const text of ['g', traversalSource, 'gremlin']) writeString(bytes, text);
    if (op === 'eval') return writeString(bytes, PROBE_SCRIPT).view();
    typed(bytes, CODE.bytecode).int(1).sizedText('inject').int(1);
    return typed(bytes, CODE.int).int(0).int(0).view();
  },

  wrap({ id, code, message }, host, count) {
    const bytes = new ByteSink().byte(VERSION_BYTE).byte(id === null ? ABSENT : PRESENT);
    if (id !== null) writeUuid(bytes, id);
    bytes.int(code).byte(PRESENT).sizedText(message);
    bytes.int(host === null ? 0 : 1);
    if (host !== null) writeString(writeString(bytes, 'host'), host);
    // The results have no metadata.
    bytes.int(0);
    return [(count === null ? writeNull(bytes) : typed(bytes, CODE.list).int(count)).view(), NOTHING];
  },

  writeResult(out, value, bulk) {
    if (bulk !== null) typed(out.bytes, CODE.traverser).long(BigInt(bulk));
    writeBinary(out, value);
  },
};

function afterVersion(message: Buffer): ByteSource {
  const source = new ByteSource(message);
  if (source.byte() !== VERSION_BYTE) throw new UnreadableError('the message is not GraphBinary 1');
  return source;
}
