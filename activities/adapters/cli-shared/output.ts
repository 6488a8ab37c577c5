import type { AdapterHooks } from '../../../core/adapters/protocol.ts';
import type { ProcessEnd } from '../../processes/types.ts';
import { CHECK_WORKER, describesWorkerFault } from '../worker-faults.ts';
import { JsonLines, type Line } from './lines.ts';
import { type CliReader, type Failure, failure, HINTS, unexplained, type Verdict } from './reader.ts';

type Exit = Extract<ProcessEnd, { kind: 'exited' }>;

const STDERR_TAIL_LENGTH = 64 * 1024;
/** An error quotes all of stderr or none, because a secret that is cut in half would not be masked. */
const MAX_QUOTED_LENGTH = 1500;
/** The end of stderr that can explain a crash. Earlier lines may be warnings that the CLI survived. */
const LAST_ERROR_LENGTH = 2000;
/** A program that a signal stops exits with this number plus the signal's. */
const SIGNAL_EXIT_BASE = 128;

export class CliOutput {
  private readonly lines = new JsonLines();
  private stderrTail = '';
  private hasEvents = false;
  private isFrozen = false;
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

  /** From now on, output is logged and not parsed, so that the result stays as it is. */
  freeze(): void {
    this.isFrozen = true;
  }

  end(): Promise<void> {
    return this.read(this.lines.flush());
  }

  verdict(exit: Exit): Verdict {
    const verdict = this.verdictOfOutput(exit);
    if (!this.reader.isResume || this.reader.hasAnswered) return verdict;
    if (verdict.outcome === 'succeeded') {
      return failure('resume_session_invalid', 'The model gave an empty reply', HINTS.newSession);
    }
    return verdict.isUnexplained ? { ...verdict, errorCode: 'resume_session_invalid' } : verdict;
  }

  private verdictOfOutput(exit: Exit): Verdict {
    const { earlyFailure, rawResult } = this.reader;
    if (earlyFailure) return earlyFailure;
    if (!rawResult && describesWorkerFault(this.stderrTail.slice(-LAST_ERROR_LENGTH))) {
      const { outcome, errorCode, errorMessage } = this.failureWithoutResult(exit, CHECK_WORKER);
      return { outcome, errorCode, errorMessage, isWorkerFault: true };
    }
    const stated = this.reader.verdict(this.stderrTail);
    if (stated && (stated.outcome !== 'succeeded' || this.trailing !== 'broken_event')) return stated;
    return this.failureWithoutResult(exit);
  }

  private failureWithoutResult({ exitCode, signal }: Exit, knownHint?: string): Failure {
    const { label } = this.reader;
    // Output that we could not read may hide replies, and a second try would then repeat their work.
    const isFullyRead = this.trailing === 'nothing';
    const isKilled = exitCode === null || exitCode > SIGNAL_EXIT_BASE;
    const fail = isFullyRead && !isKilled ? unexplained : failure;
    if (isFullyRead && exitCode !== 0) {
      const ending = signal ? `was killed by ${signal}` : `exited with code ${exitCode}`;
      const stderr = this.stderrTail.length > MAX_QUOTED_LENGTH ? '' : this.stderrTail.trim();
      const hint = knownHint ?? (this.hasEvents ? HINTS.log : `${HINTS.arguments} ${HINTS.log}`);
      return fail('nonzero_exit', `${label} ${ending} before its result${stderr && `: ${stderr}`}`, hint);
    }
    return fail(
      'output_parse_error',
      `The output of ${label} is cut off, or is not the JSON that was asked for`,
      knownHint ?? `Check that adapterConfig.command runs ${label} and that extraArgs do not change its output format.`,
    );
  }

  private async read(lines: Line[]): Promise<void> {
    let chunk = '';
    for (const { text, event } of lines) {
      // Claude repeats its fragments as a whole reply. They are not logged, because a split secret escapes masking.
      if (event?.type !== 'stream_event') chunk += text;
      if (this.isFrozen) continue;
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
