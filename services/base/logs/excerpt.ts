import { toStorableText } from '../../../core/text.ts';

const CUT_MARK = '[earlier output cut]\n';

/** The end of one stream: at most `maxBytes` of UTF-8, including the cut mark, that PostgreSQL can store. */
export class Excerpt {
  private tail = '';

  constructor(private readonly maxBytes: number) {}

  add(chunk: string): void {
    this.tail += chunk;
    // A code unit takes at least one byte, so the tail stays over the limit, and `text` makes the exact cut.
    if (this.tail.length > 2 * this.maxBytes) this.tail = this.tail.slice(-(this.maxBytes + 1));
  }

  text(): string {
    const bytes = Buffer.from(toStorableText(this.tail));
    if (bytes.length <= this.maxBytes) return bytes.toString();

    const mark = CUT_MARK.slice(0, this.maxBytes);
    let start = bytes.length - (this.maxBytes - mark.length);
    while (isContinuationByte(bytes[start])) start++;
    return mark + bytes.toString('utf8', start);
  }
}

function isContinuationByte(byte: number = 0): boolean {
  return (byte & 0b1100_0000) === 0b1000_0000;
}
