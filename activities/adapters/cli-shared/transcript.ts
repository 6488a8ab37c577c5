import type { AdapterHooks } from '../../../core/adapters/protocol.ts';

export interface ToolCall {
  callId: string;
  name: string;
  input: unknown;
  isRead: boolean;
}

export class Transcript {
  lastMessage = '';
  private readonly openCalls = new Map<string, { name: string; isRead: boolean; isDenied?: true }>();
  private readonly seenCallIds = new Set<string>();

  constructor(private readonly hooks: Pick<AdapterHooks, 'status' | 'event'>) {}

  get isEmpty(): boolean {
    return this.lastMessage === '' && this.seenCallIds.size === 0;
  }

  think(): void {
    this.hooks.status({ message: 'Thinking', color: 'blue' });
  }

  warn(message: string): void {
    this.hooks.status({ message, color: 'yellow' });
  }

  say(text: string): void {
    if (text.trim() === '') return;
    this.lastMessage = text;
    this.hooks.event('message', { text });
  }

  hasSeen(callId: string): boolean {
    return this.seenCallIds.has(callId);
  }

  call({ callId, name, input, isRead }: ToolCall): void {
    if (this.hasSeen(callId)) return;
    this.seenCallIds.add(callId);
    this.openCalls.set(callId, { name, isRead });
    this.hooks.event('tool_call', { callId, name, input, isRead });
    this.hooks.status({ message: `Using ${name}`, color: 'blue' });
  }

  /** Marks a call that the CLI refused to run, so it changed nothing. Its result still follows. */
  deny(callId: string): void {
    const call = this.openCalls.get(callId);
    if (call) call.isDenied = true;
  }

  answer(callId: string, result: { isError: boolean; output: string }): void {
    const call = this.openCalls.get(callId);
    if (!call) return;
    this.openCalls.delete(callId);
    this.hooks.event('tool_result', { callId, ...call, ...result });
    if (this.openCalls.size === 0) this.think();
  }

  /** An interrupted call may already have written something, so it gets a result too. */
  close(): void {
    for (const [callId, call] of this.openCalls) {
      const output = 'The run ended with no result for this call.';
      this.hooks.event('tool_result', { callId, ...call, isError: true, output });
    }
    this.openCalls.clear();
  }
}
