// Connects the SDK to a hosted process. After a restart the process's output comes again from its beginning, and the
// SDK then sends the same messages with the same ids. Each is written under a key, so the process gets it only once.

import { setImmediate as nextTask } from 'node:timers/promises';
import type { AnyMessage, Stream } from '@agentclientprotocol/sdk';
import type { JsonObject } from '../../../core/json.ts';
import type { ProcessInput } from '../../processes/types.ts';

export class Wire {
  readonly stream: Stream;
  private readonly toSdk: WritableStreamDefaultWriter<AnyMessage>;
  private readonly awaitedIds = new Set<unknown>();
  private answerCount = 0;

  constructor(input: ProcessInput) {
    const incoming = new TransformStream<AnyMessage, AnyMessage>();
    this.toSdk = incoming.writable.getWriter();
    const write = (message: AnyMessage): void => input.write(`${JSON.stringify(message)}\n`, this.keyOf(message));
    this.stream = { readable: incoming.readable, writable: new WritableStream({ write }) };
  }

  /** Whether the message is a request, or the answer to one of ours. */
  expects({ jsonrpc, id, method }: JsonObject): boolean {
    if (jsonrpc !== '2.0' || id === undefined) return false;
    return method === undefined ? this.awaitedIds.delete(id) : typeof method === 'string';
  }

  /** Resolves when the SDK and the code that waited for the message have acted on it, so that the order is kept. */
  async deliver(message: JsonObject): Promise<void> {
    // The write fails if the conversation is over.
    await this.toSdk.write(message as AnyMessage).catch(() => {});
    await nextTask();
  }

  private keyOf(message: AnyMessage): string {
    // Answers are counted, because an agent may use a request's id again.
    if (!('method' in message)) return `answer ${this.answerCount++}`;
    if (!('id' in message)) return message.method;
    this.awaitedIds.add(message.id);
    return `request ${message.id}`;
  }
}
