// One process of an agent: it starts, takes one turn, and is stopped.

import type { ClientConnection } from '@agentclientprotocol/sdk';
import type { AdapterHooks, AdapterResult } from '../../../core/adapters/protocol.ts';
import { keptBy, type ProcessInput, type ProcessRunner } from '../../processes/types.ts';
import { failure, unexplained, type Verdict } from '../cli-shared/reader.ts';
import { failureOfExit, SPEAK_ACP } from './failures.ts';
import { labelOf, launchOf } from './launch.ts';
import { AgentOutput } from './output.ts';
import type { Place } from './presets/types.ts';
import { type Task, Turn } from './turn.ts';
import { Wire } from './wire.ts';

/** An agent answers `session/cancel` when its tools have stopped. */
const CANCEL_WAIT_MS = 5000;
/** An agent saves its session and exits when its input ends. Some never exit. */
const EXIT_WAIT_MS = 2000;

export interface Runner {
  processes: ProcessRunner;
  /** The time in which an agent must open its session. */
  startLimitSec: number;
}

export class AgentProcess {
  readonly turn: Turn;
  private readonly stopping = new AbortController();
  private readonly timers: NodeJS.Timeout[] = [];
  private connection: ClientConnection | undefined;
  private output: AgentOutput | undefined;
  /** The first cause of the end is the result. */
  private verdict: Verdict | 'cancelled' | undefined;

  constructor(
    private readonly runner: Runner,
    private readonly place: Place,
    private readonly task: Task,
    private readonly hooks: AdapterHooks,
  ) {
    this.turn = new Turn(place, task, hooks);
  }

  async run(abortSignal: AbortSignal): Promise<AdapterResult> {
    const { place, hooks, turn } = this;
    // Loaded here, so that a server with no ACP agent never pays for it.
    const { client } = await import('@agentclientprotocol/sdk');
    const app = client({ name: 'systole' }).onRequest('session/request_permission', ({ params }) =>
      turn.decide(params),
    );
    const spec = {
      ...launchOf(place),
      ...keptBy(place),
      onStart: (input: ProcessInput) => {
        const wire = new Wire(input);
        this.output = new AgentOutput(hooks, turn, wire);
        this.connection = app.connect(wire.stream);
        void turn.take(this.connection.agent).then((verdict) => this.finish(verdict, input));
      },
      onOutput: this.onOutput,
      onNotice: (message: string) => hooks.status({ message, color: 'yellow' }),
      // A stop waits for the replay, which may show that the turn ended while the worker was away.
      onLive: () => this.watch(abortSignal),
    };
    const end = await this.runner.processes.run(spec, this.stopping.signal);
    await this.output?.end();
    this.verdict ??= abortSignal.aborted ? 'cancelled' : failureOfExit(end, this.output?.stderrTail ?? '', place);
    this.stopping.abort();
    this.connection?.close();
    for (const timer of this.timers) clearTimeout(timer);
    abortSignal.removeEventListener('abort', this.cancel);

    const summary = turn.updates.close() || undefined;
    await turn.report();
    const exit = end.kind === 'exited' && { exitCode: end.exitCode, signal: end.signal };
    return { ...this.resultOf(this.verdict), ...exit, summary, rawResult: turn.rawResult };
  }

  private readonly onOutput: AgentOutput['write'] = async (stream, chunk) => {
    await this.output?.write(stream, chunk);
    const flood = this.output?.flood;
    if (flood)
      this.stop(failure('output_parse_error', `${labelOf(this.place)} ${flood}, so it was stopped`, SPEAK_ACP));
  };

  private watch(abortSignal: AbortSignal): void {
    if (abortSignal.aborted) this.cancel();
    abortSignal.addEventListener('abort', this.cancel);
    const { startLimitSec } = this.runner;
    this.after(startLimitSec * 1000, () => {
      const { stage } = this.turn;
      if (stage === 'prompting') return;
      const step = stage === 'greeting' ? 'answer `initialize`' : 'open a session';
      const message = `${labelOf(this.place)} did not ${step} within ${startLimitSec} s`;
      this.stop(unexplained('adapter_failed', message, SPEAK_ACP));
    });
  }

  private readonly cancel = (): void => {
    if (this.verdict || this.turn.stage !== 'prompting') {
      this.stop('cancelled');
      return;
    }
    this.verdict = 'cancelled';
    this.turn.cancel();
    this.after(Math.min(CANCEL_WAIT_MS, this.place.adapterConfig.graceSec * 1000), () => this.stop('cancelled'));
  };

  private finish(verdict: Verdict, input: ProcessInput): void {
    if (this.stopping.signal.aborted) return;
    this.verdict ??= verdict;
    input.end();
    this.after(EXIT_WAIT_MS, () => this.stop(verdict));
  }

  private stop(verdict: Verdict | 'cancelled'): void {
    this.verdict ??= verdict;
    this.stopping.abort();
  }

  private after(delayMs: number, act: () => void): void {
    this.timers.push(setTimeout(act, delayMs));
  }

  /** If nothing else explains why a resumed session gave no reply, the session itself is the likely cause. */
  private resultOf(verdict: Verdict | 'cancelled'): AdapterResult {
    if (verdict === 'cancelled') return { outcome: 'cancelled' };
    if (verdict.outcome === 'succeeded') return verdict;
    const { stage, updates } = this.turn;
    if (!this.task.resumed || stage === 'greeting' || !verdict.isUnexplained || updates.hasAnswered) return verdict;
    return { ...verdict, errorCode: 'resume_session_invalid' };
  }
}
