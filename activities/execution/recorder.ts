import type { AdapterHooks, AdapterResult, AdapterSession, UsageReport } from '../../core/adapters/protocol.ts';
import type { Logger } from '../../core/logger.ts';
import type { Masker } from '../../core/masking.ts';
import type { RunPlan } from '../../core/runs/plan.ts';
import type { TimelineEntry } from '../../core/runs/report.ts';
import { messageOf } from '../../core/text.ts';
import { STATUS_COLORS } from '../../core/vocabulary.ts';
import { Output } from './output.ts';
import type { RunSink } from './types.ts';
import { addUsage, finalUsage, sanitizeUsage } from './usage.ts';

const MESSAGE_LENGTH = 500;
const EVENT_FIELD_LENGTH = 8_000;
const NAME_LENGTH = 200;
const SESSION_LENGTH = 64_000;

/** Passes an adapter's reports to the sink, masked and limited in size, and tracks the run's usage and session. */
export class Recorder {
  readonly output: Output;
  usage: UsageReport | undefined;
  /** As in `RunReport`: null clears the saved session, and undefined keeps it. */
  session: AdapterSession | null | undefined;

  constructor(
    private readonly plan: RunPlan,
    private readonly sink: RunSink,
    readonly masker: Masker,
    private readonly logger: Logger,
  ) {
    this.output = new Output(masker, sink);
  }

  note(entry: TimelineEntry & { message: string }): void {
    this.sink.event({ ...entry, message: this.masker.text(entry.message, MESSAGE_LENGTH) });
  }

  /** Records one invocation. Its reports are kept even if it throws. Reports after its end are ignored. */
  async record(invoke: (hooks: AdapterHooks) => Promise<AdapterResult>): Promise<AdapterResult> {
    let isOpen = true;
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
          const fields = { ...this.masker.fields(payload, EVENT_FIELD_LENGTH), type: this.name(type) };
          if (isOpen) this.sink.event({ eventType: 'structured', payload: fields });
        },
        usage: async (report) => {
          if (!isOpen) return;
          usage = sanitizeUsage(report, this.plan.adapterType, this.masker);
          await this.meter(addUsage(this.usage, usage));
        },
        session: (session) => {
          if (isOpen) this.sink.session(this.keepSession(session));
        },
      });
      const stated = finalUsage(result, usage);
      usage = stated && sanitizeUsage(stated, this.plan.adapterType, this.masker);
      this.updateSession(result);
      return result;
    } finally {
      isOpen = false;
      if (usage) this.usage = addUsage(this.usage, usage);
      await this.output.flush();
    }
  }

  /** Each report is a running total, so the next report or the run's end replaces one that is lost. */
  private async meter(usage: UsageReport): Promise<void> {
    await this.sink.usage(usage).catch((error: unknown) => {
      this.logger.warn({ runId: this.plan.run.id, cause: messageOf(error) }, 'Live usage could not be booked');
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
