import type { AdapterHooks } from '../../../core/adapters/protocol.ts';
import type { ProcessEnd } from '../../processes/types.ts';
import { JsonLines, type Line } from './lines.ts';
import { type CliReader, failure, HINTS, type Verdict } from './reader.ts';

type Exit = Extract<ProcessEnd, { kind: 'exited' }>;

const STDERR_TAIL_LENGTH = 64 * 1024;
/** An error quotes all of stderr or none, because a secret that is cut in half would not be masked. */
const MAX_QUOTED_LENGTH = 1500;

export class CliOutput {
  private readonly lines = new JsonLines();
  private stderrTail = '';
  private hasEvents = false;
  /** What followed the last event on stdout. Noise, such as a wrapper script's output, does not fail the run. */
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
      const stderr = this.stderrTail.length > MAX_QUOTED_LENGTH ? '' : this.stderrTail.trim();
      const hint = this.hasEvents ? HINTS.log : `${HINTS.arguments} ${HINTS.log}`;
      return failure('nonzero_exit', `${label} ${ending} before its result${stderr && `: ${stderr}`}`, hint);
    }
    return failure(
      'output_parse_error',
      `The output of ${label} is cut off, or is not the JSON that was asked for`,
      `Check that adapterConfig.command runs ${label} and that extraArgs do not change its output format.`,
    );
  }

  private async read(lines: Line[]): Promise<void> {
    let chunk = '';
    for (const { text, event } of lines) {
      // Claude repeats its fragments as a whole reply. They are not logged, because a split secret escapes masking.
      if (event?.type !== 'stream_event') chunk += text;
      if (event) {
        this.hasEvents = true;
        this.trailing = 'nothing';
        this.reader.read(event);
      } else if (text.trim() !== '' && this.trailing !== 'broken_event') {
        this.trailing = text.startsWith('{') ? 'broken_event' : 'noise';
      }
    }
    // An empty chunk still resets the silence timeout, and a long reply prints only fragments until it ends.
    await this.hooks.log({ stream: 'stdout', chunk });
  }
}
