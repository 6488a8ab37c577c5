import { stripVTControlCharacters } from 'node:util';
import type { Masker } from '../../core/masking.ts';
import type { LogWriter } from '../../core/runs/log.ts';
import { toStorableText } from '../../core/text.ts';
import { Output } from '../execution/output.ts';
import type { Print } from './commands.ts';

const EXCERPT_LENGTH = 8000;

/** Masks a check's output, stores it as a run's is stored, and keeps its end. */
export class CheckLog {
  private readonly output: Output;
  private tail = '';

  constructor(
    private readonly writer: LogWriter,
    masker: Masker,
  ) {
    this.output = new Output(masker, {
      log: (stream, chunk) => {
        this.tail = (this.tail + chunk).slice(-EXCERPT_LENGTH);
        return writer.write(stream, chunk);
      },
    });
  }

  readonly print: Print = (stream, chunk) => this.output.write(stream, chunk);

  /** Returns the end of the output, without colours. */
  async close(): Promise<string> {
    await this.output.flush();
    await this.writer.close();
    return toStorableText(stripVTControlCharacters(this.tail));
  }
}
