import type { MaskingStream } from '../../core/masking/stream.ts';
import type { Masker } from '../../core/masking.ts';
import { toStorableText } from '../../core/text.ts';
import { LOG_STREAMS, type LogStream } from '../../core/vocabulary.ts';
import type { RunSink } from './types.ts';

const TAIL_LENGTH = 4_000;

/** Masks a run's output and writes it to the log. Streams are masked separately, because they interleave. */
export class Output {
  private readonly streams: Record<LogStream, MaskingStream>;
  private stdoutTail = '';
  private pendingWrites = 0;
  private lastWriteAtMs = 0;

  constructor(
    masker: Masker,
    private readonly sink: Pick<RunSink, 'log'>,
  ) {
    this.streams = { stdout: masker.stream(), stderr: masker.stream(), system: masker.stream() };
  }

  /** Time spent waiting for a slow log does not count as silence. */
  get lastPrintedAtMs(): number {
    return this.pendingWrites > 0 ? Date.now() : this.lastWriteAtMs;
  }

  /** The end of stdout, masked; undefined when it was all white space. */
  get stdoutSummary(): string | undefined {
    const words = this.stdoutTail.trimEnd();
    if (words.length < TAIL_LENGTH) return words || undefined;
    return `…${words.slice(1 - TAIL_LENGTH).replace(/^\p{Surrogate}/u, '')}`;
  }

  async write(stream: LogStream, chunk: string): Promise<void> {
    this.pendingWrites += 1;
    try {
      await this.deliver(stream, this.streams[stream].write(chunk));
    } finally {
      this.pendingWrites -= 1;
      this.lastWriteAtMs = Date.now();
    }
  }

  /** Writes the text that was held back as the possible start of a secret. */
  async flush(): Promise<void> {
    for (const stream of LOG_STREAMS) await this.deliver(stream, this.streams[stream].end());
  }

  private async deliver(stream: LogStream, masked: string): Promise<void> {
    if (masked === '') return;
    const chunk = toStorableText(masked);
    if (stream === 'stdout') this.remember(chunk);
    await this.sink.log(stream, chunk);
  }

  private remember(chunk: string): void {
    const text = this.stdoutTail === '' ? chunk.trimStart() : this.stdoutTail + chunk;
    // Trailing blank lines must not push the last text out of the tail.
    const wordsEnd = text.trimEnd().length;
    this.stdoutTail = text.slice(Math.max(0, wordsEnd - TAIL_LENGTH), wordsEnd + TAIL_LENGTH);
  }
}
