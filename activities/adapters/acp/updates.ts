// Turns the updates of one turn into the transcript. Nothing here depends on time, so a replay gives the same entries.

import type { AdapterHooks } from '../../../core/adapters/protocol.ts';
import { asJsonObject, type JsonObject } from '../../../core/json.ts';
import { asText } from '../cli-shared/lines.ts';
import { Transcript } from '../cli-shared/transcript.ts';
import type { Quirks } from './presets/types.ts';
import { isRead, outputOf, type Tool, withUpdate } from './tools.ts';

/** A long message keeps this much of each end. The timeline and the summary show less, and never the cut. */
const MESSAGE_END_LENGTH = 64 * 1024;

export class Updates {
  readonly transcript: Transcript;
  /** The text of an error that the agent has reported as its last message. */
  statedError: string | undefined;
  /** The model has done nothing since a call was refused. */
  isAtRefusal = false;
  entryCount = 0;

  private hasCalledTool = false;
  private message = '';
  private messageId: unknown;
  private readonly openTools = new Map<string, Tool>();

  constructor(
    hooks: Pick<AdapterHooks, 'status' | 'event'>,
    private readonly quirks: Quirks,
  ) {
    this.transcript = new Transcript({
      status: (status) => {
        this.entryCount++;
        hooks.status(status);
      },
      event: (type, payload) => {
        this.entryCount++;
        hooks.event(type, payload);
      },
    });
  }

  /** The model has called a tool or written something other than the agent's error. */
  get hasAnswered(): boolean {
    return this.hasCalledTool || (this.transcript.lastMessage !== '' && !this.statedError);
  }

  get openToolCount(): number {
    return this.openTools.size;
  }

  read(update: JsonObject): void {
    const type = update.sessionUpdate;
    if (type === 'agent_message_chunk') this.addText(update);
    else if (type === 'tool_call' || type === 'tool_call_update') this.follow(update);
    else if (type === 'agent_thought_chunk') this.endMessage();
    else if (type === 'notice' && update.severity !== 'info') this.transcript.warn(asText(update.title));
  }

  /** Returns the call that a request for permission is about. */
  ask(update: JsonObject): Tool {
    const callId = asText(update.toolCallId);
    const tool = this.merge(callId, update);
    this.announce(callId, tool);
    return tool;
  }

  refuse(callId: string, reason: string): void {
    this.transcript.deny(callId);
    this.answer(callId, true, reason);
    this.isAtRefusal = true;
  }

  /** Returns the agent's last message. */
  close(): string {
    this.endMessage();
    for (const [callId, tool] of this.openTools) this.announce(callId, tool);
    this.openTools.clear();
    this.transcript.close();
    return this.transcript.lastMessage;
  }

  private addText({ content, messageId }: JsonObject): void {
    const text = asText(asJsonObject(content).text);
    if (text === '') return;
    if (this.quirks.noticePrefix?.test(text)) {
      this.transcript.warn(text);
      return;
    }
    this.isAtRefusal = false;
    const isError = this.quirks.errorPrefix?.test(text);
    if (isError || messageId !== this.messageId) this.endMessage();
    this.statedError = isError ? text : undefined;
    this.messageId = messageId;
    this.message += text;
    if (this.message.length > 4 * MESSAGE_END_LENGTH)
      this.message = `${this.message.slice(0, MESSAGE_END_LENGTH)}…${this.message.slice(-MESSAGE_END_LENGTH)}`;
  }

  private endMessage(): void {
    this.transcript.say(this.message);
    this.message = '';
  }

  private follow(update: JsonObject): void {
    const { status = 'pending' } = update;
    const callId = asText(update.toolCallId);
    if (this.transcript.hasSeen(callId) && !this.openTools.has(callId)) return;
    const tool = this.merge(callId, update);
    // Some agents name a call before the model has written its input.
    const hasInput = tool.kind === 'execute' ? tool.command : tool.input;
    if (hasInput || status !== 'pending') this.announce(callId, tool);
    if (status === 'completed' || status === 'failed') this.answer(callId, status === 'failed', outputOf(update));
  }

  private merge(callId: string, update: JsonObject): Tool {
    const tool = withUpdate(this.openTools.get(callId), update, this.quirks);
    this.openTools.set(callId, tool);
    return tool;
  }

  private announce(callId: string, tool: Tool): void {
    if (this.transcript.hasSeen(callId)) return;
    this.endMessage();
    this.statedError = undefined;
    this.hasCalledTool = true;
    this.isAtRefusal = false;
    this.transcript.call({ callId, name: tool.name, input: tool.input ?? tool.title, isRead: isRead(tool) });
    // The transcript has the input now, and it can be large.
    this.openTools.set(callId, { ...tool, input: undefined });
  }

  private answer(callId: string, isError: boolean, output: string): void {
    this.openTools.delete(callId);
    this.transcript.answer(callId, { isError, output });
  }
}
