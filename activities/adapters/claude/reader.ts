import { BOARD_SERVER, isBoardRead } from '../../../core/adapters/board-tools.ts';
import type { AdapterHooks, AdapterSession, UsageReport } from '../../../core/adapters/protocol.ts';
import { asJsonObject, type JsonObject } from '../../../core/json.ts';
import { asAmount, asObjects, asText, contentText } from '../cli-shared/lines.ts';
import type { CliReader, CliStart, Failure, Verdict } from '../cli-shared/reader.ts';
import { isReadOnlyCommand } from '../cli-shared/shell-reads.ts';
import { Transcript } from '../cli-shared/transcript.ts';
import { maybeVersionWarning } from '../cli-shared/versions.ts';
import { OLDEST_METERED_VERSION } from './command.ts';
import { BOARD_UNREACHABLE, limitOf, maybeRejectedKey, maybeStartupFailure, verdictOfResult } from './failures.ts';
import { ClaudeUsage } from './usage.ts';

const READING_TOOLS = new Set([
  ...['Read', 'Glob', 'Grep', 'WebFetch', 'WebSearch', 'ToolSearch', 'TaskGet', 'TaskList'],
  // These change only the conversation, and a subagent's own calls are reported one by one.
  ...['TodoWrite', 'TaskCreate', 'TaskUpdate', 'EnterPlanMode', 'ExitPlanMode', 'Skill', 'Task', 'Agent'],
]);

function isRead(name: string, input: unknown): boolean {
  if (name === 'Bash') return isReadOnlyCommand(asText(asJsonObject(input).command));
  return READING_TOOLS.has(name) || isBoardRead(name);
}

export class ClaudeReader implements CliReader {
  readonly label = 'Claude Code';
  replyCount = 0;
  earlyFailure: Failure | null = null;
  rawResult: JsonObject | undefined;

  private readonly transcript: Transcript;
  private readonly counted: ClaudeUsage;
  private readonly lastReplyIdBySubagent = new Map<string, string>();
  private sessionId = '';
  private model = '';
  private openReplyId: string | null = null;
  private limitInfo: JsonObject = {};
  /** The CLI's code for the last request, if that failed. */
  private requestError = '';

  constructor(
    private readonly start: CliStart,
    hooks: AdapterHooks,
  ) {
    this.transcript = new Transcript(hooks);
    this.counted = new ClaudeUsage(start);
  }

  get session(): AdapterSession | null {
    if (!this.sessionId) return null;
    return { displayId: this.sessionId, params: { cwd: this.start.cwd, total: this.counted.sessionTotal } };
  }

  get usage(): UsageReport | null {
    const { spend } = this.counted;
    if (!spend) return null;
    const model = this.model || null;
    // A gateway may answer under another name than the one that it was asked for, which is the name that has a price.
    const nameInAnswers = this.counted.replies[0]?.model;
    const replies = this.counted.replies.map((reply) => ({
      ...reply,
      model: (reply.model === nameInAnswers ? model : reply.model) ?? model ?? reply.model,
    }));
    return { ...spend, provider: 'anthropic', model, replies };
  }

  get isReplyOpen(): boolean {
    return this.openReplyId !== null;
  }

  get isResume(): boolean {
    return this.start.resumed !== null;
  }

  get hasAnswered(): boolean {
    return !this.transcript.isEmpty || this.finalText.trim() !== '';
  }

  read(event: JsonObject): void {
    const message = asJsonObject(event.message);
    if (event.type === 'system' && event.subtype === 'init') this.readInit(event);
    else if (event.type === 'system' && event.subtype === 'api_retry') this.readRetry(event);
    else if (event.subtype === 'permission_denied') this.transcript.deny(asText(event.tool_use_id));
    else if (event.type === 'stream_event') this.readFragment(asJsonObject(event.event));
    else if (event.type === 'assistant' && event.error) this.readRequestError(event);
    else if (event.type === 'assistant') this.readReply(message, event);
    else if (event.type === 'user') this.readToolResults(message, asJsonObject(event.tool_use_result));
    else if (event.type === 'rate_limit_event') this.limitInfo = asJsonObject(event.rate_limit_info);
    else if (event.type === 'result' && typeof event.is_error === 'boolean') this.readResult(event);
  }

  hasMetered(hookInput: JsonObject): boolean {
    const calls = [hookInput, ...asObjects(hookInput.tool_calls)];
    const callIds = calls.map((call) => asText(call.tool_use_id)).filter(Boolean);
    return !this.isReplyOpen && callIds.every((callId) => this.transcript.hasSeen(callId));
  }

  verdict(stderr: string): Verdict | null {
    const verdict = this.rawResult
      ? verdictOfResult(this.rawResult, this.requestError, this.isResume)
      : maybeStartupFailure(stderr);
    if (verdict?.outcome !== 'failed' || verdict.errorCode !== 'quota_exceeded') return verdict;
    return { ...verdict, ...limitOf(this.limitInfo, this.model) };
  }

  close(): string {
    this.transcript.close();
    return this.finalText || this.transcript.lastMessage;
  }

  private get finalText(): string {
    return this.rawResult?.is_error === false ? asText(this.rawResult.result) : '';
  }

  private readInit(init: JsonObject): void {
    this.sessionId = asText(init.session_id);
    this.model ||= asText(init.model);
    // A background task that ends starts another turn, which prints its own result.
    this.rawResult = undefined;
    const tooOld = maybeVersionWarning(this.label, asText(init.claude_code_version), OLDEST_METERED_VERSION);
    if (tooOld) this.transcript.warn(tooOld);
    this.transcript.think();
    if (asObjects(init.mcp_servers).some(({ name, status }) => name === BOARD_SERVER && status === 'failed')) {
      this.transcript.warn("Could not connect to the board's tools");
      this.earlyFailure ??= BOARD_UNREACHABLE;
    }
  }

  private readRetry(retry: JsonObject): void {
    this.earlyFailure ??= maybeRejectedKey(retry);
    this.transcript.warn(`Retrying the model: ${asAmount(retry.error_status) || 'no connection'}`);
  }

  private readFragment(fragment: JsonObject): void {
    if (fragment.type === 'message_start') {
      const message = asJsonObject(fragment.message);
      this.openReplyId = asText(message.id);
      this.counted.countReply(this.openReplyId, message.usage, asText(message.model));
    } else if (fragment.type === 'message_delta' && this.openReplyId !== null) {
      this.counted.countReply(this.openReplyId, fragment.usage);
      this.openReplyId = null;
      this.replyCount += 1;
    }
  }

  private readReply(message: JsonObject, { parent_tool_use_id, agent_id }: JsonObject): void {
    const isSubagent = Boolean(parent_tool_use_id);
    if (isSubagent) this.lastReplyIdBySubagent.set(asText(agent_id), asText(message.id));
    else this.requestError = '';
    const hasNewTokens = this.counted.countReply(asText(message.id), message.usage, asText(message.model));
    // A subagent's replies have no stream fragments, so they are counted here.
    if (isSubagent && hasNewTokens) this.replyCount += 1;
    for (const { type, text, id, name, input } of asObjects(message.content)) {
      if (type === 'text' && !isSubagent) this.transcript.say(asText(text));
      if (type !== 'tool_use') continue;
      this.transcript.call({ callId: asText(id), name: asText(name), input, isRead: isRead(asText(name), input) });
    }
  }

  private readToolResults(message: JsonObject, { agentId, usage }: JsonObject): void {
    // A subagent's result gives the real usage of its last reply only.
    const reportId = typeof agentId === 'string' && this.lastReplyIdBySubagent.get(agentId);
    if (reportId) this.counted.countReply(reportId, usage);
    for (const block of asObjects(message.content)) {
      if (block.type !== 'tool_result') continue;
      const result = { isError: block.is_error === true, output: contentText(block.content) };
      this.transcript.answer(asText(block.tool_use_id), result);
    }
  }

  private readRequestError({ error, parent_tool_use_id, api_error_params }: JsonObject): void {
    // The main conversation continues after a subagent's error.
    if (parent_tool_use_id) return;
    this.requestError = asText(error);
    const { rate_limit_info } = asJsonObject(api_error_params);
    if (rate_limit_info) this.limitInfo = asJsonObject(rate_limit_info);
  }

  private readResult(result: JsonObject): void {
    this.rawResult = result;
    this.openReplyId = null;
    this.counted.countResult(result);
    this.model ||= Object.keys(asJsonObject(result.modelUsage))[0] ?? '';
    // A failed resume prints the id that it was given, with zero turns.
    if (asAmount(result.num_turns) > 0) this.sessionId ||= asText(result.session_id);
  }
}
