import { isBoardRead } from '../../../core/adapters/board-tools.ts';
import type { AdapterHooks, AdapterSession, UsageReport } from '../../../core/adapters/protocol.ts';
import { asJsonObject, type JsonObject } from '../../../core/json.ts';
import { asText, contentText } from '../cli-shared/lines.ts';
import { type CliReader, type CliStart, type Failure, failure, HINTS, type Verdict } from '../cli-shared/reader.ts';
import { isReadOnlyCommand } from '../cli-shared/shell-reads.ts';
import { isEmpty } from '../cli-shared/tokens.ts';
import { type ToolCall, Transcript } from '../cli-shared/transcript.ts';
import { maybeVersionWarning } from '../cli-shared/versions.ts';
import { failureOfTurn, maybeFailureOfRetries, maybeStartupFailure } from './failures.ts';
import { OLDEST_METERED_VERSION, type Rollout } from './rollout.ts';
import { CodexUsage } from './usage.ts';

interface CodexStart extends CliStart {
  rollout: Rollout | null;
  /** The model that was asked for; Codex does not print the one that it uses. */
  model: string | undefined;
  timezone: string | undefined;
}

const UNMETERED = `This Codex does not record its usage reply by reply, so it can exceed a budget. Versions before ${OLDEST_METERED_VERSION} are too old to be metered.`;

export class CodexReader implements CliReader {
  readonly label = 'Codex';
  earlyFailure: Failure | null = null;
  rawResult: JsonObject | undefined;

  private readonly transcript: Transcript;
  private readonly counted: CodexUsage;
  private threadId = '';
  private hasTurnStarted = false;
  private hasWarned = false;
  private uncountedTotal: unknown;
  /** The code of the turn's error, which only the rollout has. */
  private errorInfo: unknown;
  private retries: string[] = [];

  constructor(
    private readonly start: CodexStart,
    hooks: AdapterHooks,
  ) {
    this.transcript = new Transcript(hooks);
    this.counted = new CodexUsage(start);
  }

  get session(): AdapterSession | null {
    if (!this.hasTurnStarted || !this.threadId || this.isWrongThread) return null;
    return { displayId: this.threadId, params: { cwd: this.start.cwd, total: this.counted.threadTotal } };
  }

  get usage(): UsageReport | null {
    const { tokens, replies } = this.counted;
    return isEmpty(tokens) ? null : { ...tokens, provider: 'openai', model: this.model ?? null, replies: [...replies] };
  }

  get replyCount(): number {
    return this.counted.replies.length;
  }

  get isReplyOpen(): boolean {
    return this.counted.isReplyOpen;
  }

  get isResume(): boolean {
    return this.start.resumed !== null;
  }

  /** Codex prints no event for some calls, such as one that its sandbox refused. The rollout has them all. */
  get hasAnswered(): boolean {
    return !this.transcript.isEmpty || this.counted.hasCalls;
  }

  read(event: JsonObject): void {
    if (event.type === 'thread.started') this.readThread(asText(event.thread_id));
    else if (event.type === 'turn.started') this.readTurnStart();
    else if (event.type === 'item.started') this.readItem(asJsonObject(event.item), false);
    else if (event.type === 'item.completed') this.readItem(asJsonObject(event.item), true);
    else if (event.type === 'error') this.readRetry(asText(event.message));
    else if (event.type === 'turn.completed' || event.type === 'turn.failed') {
      this.rawResult = event;
      this.uncountedTotal = event.usage;
    }
  }

  async catchUp(): Promise<void> {
    // Take the total first. One that arrives during the read may be ahead of the rollout, so the next call counts it.
    const total = this.uncountedTotal;
    this.uncountedTotal = undefined;
    for await (const entry of this.start.rollout?.readNew(this.threadId) ?? []) this.readRolloutEntry(entry);
    if (total) this.counted.countTurnTotal(total);
  }

  hasMetered(hookInput: JsonObject): boolean {
    if (hookInput.hook_event_name === 'PreToolUse') return this.counted.hasMeteredCalls;
    // The first request waits for the thread's id, which may show that the resume has failed.
    return this.threadId !== '' && !this.isReplyOpen;
  }

  verdict(stderr: string): Verdict | null {
    if (!this.rawResult) return maybeStartupFailure(stderr);
    if (this.rawResult.type === 'turn.completed') return { outcome: 'succeeded' };
    const message = asText(asJsonObject(this.rawResult.error).message);
    const { isResume, errorInfo, model } = this;
    return failureOfTurn(message, { isResume, errorInfo, model, timezone: this.start.timezone });
  }

  close(): string {
    this.transcript.close();
    return this.transcript.lastMessage;
  }

  private get model(): string | undefined {
    return this.counted.model || this.start.model || undefined;
  }

  /** If Codex does not recognise the id to resume, it silently starts a new thread. */
  private get isWrongThread(): boolean {
    return this.start.resumed !== null && this.threadId !== this.start.resumed.displayId;
  }

  private readRolloutEntry(entry: JsonObject): void {
    this.counted.countRolloutEntry(entry);
    const { type, error, info, cli_version } = asJsonObject(entry.payload);
    if (type === 'task_complete') this.errorInfo = asJsonObject(error).codex_error_info;
    if (entry.type === 'session_meta') {
      this.warnOnce(maybeVersionWarning(this.label, asText(cli_version), OLDEST_METERED_VERSION));
    }
    // A resumed thread does not record the version. Newer versions write a reply's usage record before this line.
    if (type === 'token_count' && info && this.hasAnswered && this.replyCount === 0) this.warnOnce(UNMETERED);
  }

  private warnOnce(message: string | undefined): void {
    if (!message || this.hasWarned) return;
    this.hasWarned = true;
    this.transcript.warn(message);
  }

  private readThread(threadId: string): void {
    this.threadId = threadId;
    if (!this.isWrongThread) return;
    const message = `Codex began a new thread instead of resuming ${this.start.resumed?.displayId}`;
    this.earlyFailure = failure('resume_session_invalid', message, HINTS.newSession);
  }

  private readTurnStart(): void {
    this.hasTurnStarted = true;
    this.transcript.think();
  }

  private readItem(item: JsonObject, isComplete: boolean): void {
    this.retries = [];
    if (item.type === 'agent_message' && isComplete) this.transcript.say(asText(item.text));
    const use = maybeToolUse(item);
    if (!use) return;
    const callId = asText(item.id);
    this.transcript.call({ callId, ...use });
    if (item.status === 'declined') this.transcript.deny(callId);
    const isError = item.status === 'failed' || item.status === 'declined';
    if (isComplete) this.transcript.answer(callId, { isError, output: use.output });
  }

  private readRetry(message: string): void {
    if (!message.startsWith('Reconnecting')) return;
    this.retries = [...this.retries.slice(-1), message];
    this.earlyFailure ??= maybeFailureOfRetries(this.retries);
    this.transcript.warn(message);
  }
}

type ToolUse = Omit<ToolCall, 'callId'> & { output: string };

function maybeToolUse(item: JsonObject): ToolUse | null {
  switch (item.type) {
    case 'command_execution': {
      const command = asText(item.command);
      return {
        name: 'shell',
        input: { command },
        isRead: isReadOnlyCommand(command),
        output: asText(item.aggregated_output),
      };
    }
    case 'file_change':
      return { name: 'apply_patch', input: { changes: item.changes }, isRead: false, output: '' };
    case 'web_search':
      return { name: 'web_search', input: { query: item.query }, isRead: true, output: '' };
    case 'mcp_tool_call': {
      const name = `mcp__${asText(item.server)}__${asText(item.tool)}`;
      const output = asText(asJsonObject(item.error).message) || contentText(asJsonObject(item.result).content);
      return { name, input: item.arguments, isRead: isBoardRead(name), output };
    }
    default:
      return null;
  }
}
