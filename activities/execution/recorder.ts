import type { AdapterHooks, AdapterResult, AdapterSession, UsageReport } from '../../core/adapters/protocol.ts';
import { maybePriceWarning, priceStatusOf } from '../../core/costs/prices.ts';
import type { Masker } from '../../core/masking.ts';
import type { RunPlan } from '../../core/runs/plan.ts';
import type { TimelineEntry } from '../../core/runs/report.ts';
import { messageOf } from '../../core/text.ts';
import { STATUS_COLORS } from '../../core/vocabulary.ts';
import { Output } from './output.ts';
import type { Host, RunSink } from './types.ts';
import { acceptUsage, addUsage, finalUsage } from './usage.ts';

const MESSAGE_LENGTH = 500;
const EVENT_FIELD_LENGTH = 8_000;
const PROMPT_LENGTH = 200_000;
const NAME_LENGTH = 200;
const SESSION_LENGTH = 64_000;

/** Passes an adapter's reports to the sink, masked and limited in size, and tracks the run's usage and session. */
export class Recorder {
  readonly output: Output;
  usage: UsageReport | undefined;
  /** As in `RunReport`: null clears the saved session, and undefined keeps it. */
  session: AdapterSession | null | undefined;
  private readonly checkedModels = new Set<string>();

  constructor(
    private readonly plan: RunPlan,
    private readonly sink: RunSink,
    readonly masker: Masker,
    private readonly host: Pick<Host, 'logger' | 'prices'>,
  ) {
    this.output = new Output(masker, sink);
  }

  note(entry: TimelineEntry & { message: string }): void {
    this.sink.event({ ...entry, message: this.masker.text(entry.message, MESSAGE_LENGTH) });
  }

  /** Records one invocation. Its reports are kept even if it throws. Reports after its end are ignored. */
  async record(invoke: (hooks: AdapterHooks) => Promise<AdapterResult>): Promise<AdapterResult> {
    let isOpen = true;
    let live: UsageReport | undefined;
    let usage: UsageReport | undefined;
    try {
      const result = await invoke({
        log: async ({ stream, chunk }) => {
          if (isOpen) await this.output.write(stream, chunk);
        },
        status: ({ message, color }) => {
          const knownColor = STATUS_COLORS.includes(color) ? color : 'neutral';
          if (isOpen) this.note({ eventType: 'status', message, color: knownColor });
        },
        event: (type, payload) => {
          const fields = {
            ...this.masker.fields(payload, type === 'prompt' ? PROMPT_LENGTH : EVENT_FIELD_LENGTH),
            type: this.name(type),
          };
          if (isOpen) this.sink.event({ eventType: 'structured', payload: fields });
        },
        usage: async (report) => {
          if (!isOpen) return;
          usage = this.accept(report);
          live = report;
          await this.meter(addUsage(this.usage, usage));
        },
        session: (session) => {
          if (isOpen) this.sink.session(this.keepSession(session));
        },
      });
      this.updateSession(result);
      const stated = finalUsage(result, live);
      usage = stated && this.accept(stated);
      return result;
    } finally {
      isOpen = false;
      if (usage) this.usage = addUsage(this.usage, usage);
      await this.output.flush();
    }
  }

  private accept(stated: Partial<UsageReport>): UsageReport {
    const usage = acceptUsage(stated, this.plan.adapterType, this.masker, this.host.prices);
    if (usage.costUsd !== undefined) return usage;
    for (const { model } of [stated, ...(stated.replies ?? [])]) if (model) this.checkPrice(model);
    return usage;
  }

  /** Warns once for each model. An unknown price matters only to a run that has a limit in money. */
  private checkPrice(model: string): void {
    if (this.checkedModels.has(model)) return;
    this.checkedModels.add(model);
    const { prices } = this.host;
    if (this.plan.budget.remainingUsd === null && priceStatusOf(prices, model) === 'unknown') return;
    const warning = maybePriceWarning(prices, model);
    if (!warning) return;
    this.note({
      eventType: 'lifecycle',
      level: 'warn',
      color: 'yellow',
      message: `${warning.message} ${warning.hint}`,
    });
  }

  /** Each report is a running total, so the next report or the run's end replaces one that is lost. */
  private async meter(usage: UsageReport): Promise<void> {
    await this.sink.usage(usage).catch((error: unknown) => {
      this.host.logger.warn({ runId: this.plan.run.id, cause: messageOf(error) }, 'Live usage could not be booked');
    });
  }

  private updateSession({ errorCode, sessionId, sessionParams }: AdapterResult): void {
    if (errorCode === 'resume_session_invalid') {
      this.session = null;
    } else if (sessionId) {
      const announced = this.session?.displayId === sessionId ? this.session.params : undefined;
      this.keepSession({ displayId: sessionId, params: sessionParams ?? announced ?? { sessionId } });
    }
  }

  private keepSession({ displayId, params }: AdapterSession): AdapterSession {
    this.session = { displayId: this.name(displayId), params: this.masker.json(params, SESSION_LENGTH) };
    return this.session;
  }

  private name(text: string): string {
    return this.masker.text(text, NAME_LENGTH);
  }
}
