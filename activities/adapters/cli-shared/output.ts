import type { AdapterHooks } from '../../../core/adapters/protocol.ts';
import type { ProcessEnd } from '../../processes/types.ts';
import { JsonLines, type Line } from './lines.ts';
import { type CliReader, CURES, failure, type Verdict } from './reader.ts';

type Exit = Extract<ProcessEnd, { kind: 'exited' }>;

const STDERR_TAIL_LENGTH = 64 * 1024;
/** Stderr is quoted whole or not at all, since half a secret would not be masked. */
const MAX_QUOTED_LENGTH = 1500;

/** Passes a CLI's output to its reader and to the log, and judges the run by it. */
export class CliOutput {
  private readonly lines = new JsonLines();
  private stderrTail = '';
  private hasEvents = false;
  /** What has come on stdout since the last event. A wrapper script's own words are noise, and spoil no verdict. */
  private trailing: 'nothing' | 'noise' | 'broken_event' = 'nothing';

  constructor(
    private readonly reader: CliReader,
    private readonly hooks: Pick<AdapterHooks, 'log'>,
  ) {}

  async write(stream: 'stdout' | 'stderr', chunk: string): Promise<void> {
    if (stream === 'stdout') return this.read(this.lines.push(chunk));
    this.stderrTail = (this.stderrTail + chunk).slice(-STDERR_TAIL_LENGTH);
    await this.hooks.log({ stream, chunk });
  }

  end(): Promise<void> {
    return this.read(this.lines.flush());
  }

  verdict({ exitCode, signal }: Exit): Verdict {
    const { label, earlyFailure } = this.reader;
    const stated = earlyFailure ?? this.reader.verdict(this.stderrTail);
    if (stated && (stated.outcome !== 'succeeded' || this.trailing !== 'broken_event')) return stated;

    if (this.trailing === 'nothing' && exitCode !== 0) {
      const ending = signal ? `was killed by ${signal}` : `exited with code ${exitCode}`;
      const said = this.stderrTail.length > MAX_QUOTED_LENGTH ? '' : this.stderrTail.trim();
      const cure = this.hasEvents ? CURES.log : `${CURES.arguments} ${CURES.log}`;
      return failure('nonzero_exit', `${label} ${ending} before its result${said && `: ${said}`}`, cure);
    }
    return failure(
      'output_parse_error',
      `The output of ${label} is cut off, or is not the JSON that was asked for`,
      `Check that adapterConfig.command runs ${label} and that extraArgs leave its output format alone.`,
    );
  }

  private async read(lines: Line[]): Promise<void> {
    let chunk = '';
    for (const { text, event } of lines) {
      // Claude's fragments of a reply come again whole. In the log they would only split a secret beyond masking.
      if (event?.type !== 'stream_event') chunk += text;
      if (event) {
        this.hasEvents = true;
        this.trailing = 'nothing';
        this.reader.read(event);
      } else if (text.trim() !== '' && this.trailing !== 'broken_event') {
        this.trailing = text.startsWith('{') ? 'broken_event' : 'noise';
      }
    }
    // Even an empty chunk is a sign of life, and a long reply is nothing but fragments until it ends.
    await this.hooks.log({ stream: 'stdout', chunk });
  }
}
