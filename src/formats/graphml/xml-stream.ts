import { SaxesParser } from 'saxes';
import { InputError } from '../../errors.js';
import { readText, type TextOptions } from '../text-input.js';

export type Attributes = Readonly<Record<string, string | undefined>>;

/** Every string that a handler gets may keep a whole chunk of the file alive; see `detach`. */
export interface XmlHandler {
  open(name: string, attributes: Attributes): void;
  text(text: string): void;
  close(): void;
}

export function readXmlText(path: string, options: TextOptions = {}): AsyncGenerator<string> {
  const declaredEncoding = (start: string): string | undefined =>
    /^\s*<\?xml[^>]*\sencoding\s*=\s*["']([\w.:-]+)/.exec(start)?.[1];
  return readText(path, { ...options, declaredEncoding });
}

/** Allowed only in comments and CDATA. */
const STRAY_AMPERSAND = /&(?![#\w.-]*(?:;|$))/g;

/** Reads well-formed XML. A document type is skipped, so nothing is fetched and no entity is expanded. */
export class XmlStream {
  private readonly parser = new SaxesParser({ xmlns: false, position: true });
  private chunk = '';
  private chunkStart = 0;
  /** Lines before the XML declaration, where XML allows none. */
  private skippedLines = 0;
  private ended = false;
  /** saxes takes all up to the next semicolon for an entity's name, and so complains far from the cause. */
  private strayAmpersandLine: number | null = null;

  constructor(private readonly file: string) {}

  get line(): number {
    return this.parser.line + this.skippedLines;
  }

  async read(handler: XmlHandler, options: TextOptions): Promise<void> {
    const { parser } = this;
    parser.on('opentag', (tag) => {
      this.strayAmpersandLine = null;
      handler.open(tag.name, tag.attributes);
    });
    parser.on('closetag', () => handler.close());
    parser.on('text', (text) => handler.text(text));
    parser.on('cdata', (text) => {
      this.strayAmpersandLine = null;
      handler.text(text);
    });
    parser.on('error', (error) => {
      throw this.malformed(error.message.replace(/^\d+:\d+: |\.$/g, ''));
    });
    for await (const chunk of readXmlText(this.file, options)) {
      this.chunkStart += this.chunk.length;
      this.chunk = this.chunkStart === 0 ? chunk.trimStart() : chunk;
      if (this.chunkStart === 0)
        this.skippedLines += chunk.slice(0, chunk.length - this.chunk.length).split('\n').length - 1;
      this.write(this.chunk);
    }
    this.ended = true;
    parser.close();
  }

  private write(text: string): void {
    let written = 0;
    for (const { index } of text.matchAll(STRAY_AMPERSAND)) {
      this.parser.write(text.slice(written, (written = index + 1)));
      this.strayAmpersandLine ??= this.line;
    }
    this.parser.write(text.slice(written));
  }

  private malformed(fault: string): InputError {
    if (this.strayAmpersandLine !== null && (this.ended || fault.includes('entity'))) {
      const place = { file: this.file, line: this.strayAmpersandLine };
      return new InputError(
        'the XML is not well-formed: a "&" begins no reference',
        'write it as "&amp;"',
        place,
      );
    }
    const place = { file: this.file, line: this.line, column: Math.max(1, this.parser.column) };
    if (this.ended) {
      return new InputError(
        `the file ends too early (${fault})`,
        'it may be cut short; copy or export it again',
        place,
      );
    }
    if (fault === 'disallowed character') {
      const code = this.chunk.charCodeAt(this.parser.position - this.chunkStart - 1);
      const name = `U+${code.toString(16).toUpperCase().padStart(4, '0')}`;
      return new InputError(
        `XML does not allow the character ${name}`,
        'remove it, or export the graph as GraphSON',
        place,
      );
    }
    const hint = fault.includes('entity')
      ? 'only character references and the five entities of XML are read'
      : 'mend the file there, or export it again';
    return new InputError(`the XML is not well-formed: ${fault}`, hint, place);
  }
}
