/** A buffer that grows. Numbers are big-endian. */
export class ByteSink {
  length = 0;
  private buffer = Buffer.allocUnsafe(1024);

  /** `onGrow` may throw, to stop a result that is too large. */
  constructor(private readonly onGrow?: (length: number) => void) {}

  /** Valid until the next write. */
  view(start = 0): Buffer {
    return this.buffer.subarray(start, this.length);
  }

  byte(value: number): this {
    const at = this.claim(1);
    this.buffer[at] = value;
    return this;
  }

  int(value: number): this {
    const at = this.claim(4);
    this.buffer.writeInt32BE(value, at);
    return this;
  }

  long(value: bigint): this {
    const at = this.claim(8);
    this.buffer.writeBigInt64BE(value, at);
    return this;
  }

  float(value: number): this {
    const at = this.claim(4);
    this.buffer.writeFloatBE(value, at);
    return this;
  }

  double(value: number): this {
    const at = this.claim(8);
    this.buffer.writeDoubleBE(value, at);
    return this;
  }

  raw(bytes: Uint8Array): this {
    const at = this.claim(bytes.length);
    this.buffer.set(bytes, at);
    return this;
  }

  text(text: string): this {
    const at = this.claim(text.length * 3);
    this.length = at + this.buffer.write(text, at);
    return this;
  }

  /** UTF-8, after its length. */
  sizedText(text: string): this {
    const at = this.claim(4);
    this.text(text).buffer.writeInt32BE(this.length - at - 4, at);
    return this;
  }

  private claim(count: number): number {
    const at = this.length;
    if (at + count > this.buffer.length) {
      this.onGrow?.(at);
      const larger = Buffer.allocUnsafe(Math.max(at + count, this.buffer.length * 4));
      this.buffer.copy(larger, 0, 0, at);
      this.buffer = larger;
    }
    this.length += count;
    return at;
  }
}
