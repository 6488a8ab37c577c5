// Sorts what an agent prints into messages and noise, logs it, and notices a flood.

import type { AdapterHooks } from '../../../core/adapters/protocol.ts';
import { asJsonObject, type JsonObject } from '../../../core/json.ts';
import { MEBIBYTE } from '../../../core/limits.ts';
import type { OutputStream } from '../../processes/types.ts';
import { asText, JsonLines, type Line, MAX_LINE_LENGTH } from '../cli-shared/lines.ts';
import type { Turn } from './turn.ts';
import type { Wire } from './wire.ts';

const STDERR_TAIL_LENGTH = 2000;
/** A banner or a warning on stdout is harmless. */
const MAX_NOISE_LENGTH = MEBIBYTE;
const MAX_NOISE_LINES = 10_000;
const MAX_OUTPUT_LENGTH = 256 * MEBIBYTE;
const MAX_REQUESTS = 10_000;
const MAX_OPEN_CALLS = 1000;
const MAX_TIMELINE_ENTRIES = 50_000;

export class AgentOutput {
  stderrTail = '';
  private readonly lines = new JsonLines();
  private readonly counts = { length: 0, noiseLength: 0, noiseLines: 0, longestLine: 0, requests: 0 };

  constructor(
    private readonly hooks: Pick<AdapterHooks, 'log'>,
    private readonly turn: Turn,
    private readonly wire: Wire,
  ) {}

  /** What the agent did too much of. Once this is set, its output is dropped. */
  get flood(): string | undefined {
    const { length, noiseLength, noiseLines, longestLine, requests } = this.counts;
    if (longestLine > MAX_LINE_LENGTH) return `printed a line of more than ${MAX_LINE_LENGTH / MEBIBYTE} MiB`;
    if (noiseLength > MAX_NOISE_LENGTH) return `printed more than ${MAX_NOISE_LENGTH / MEBIBYTE} MiB that is not ACP`;
    if (noiseLines > MAX_NOISE_LINES) return `printed more than ${MAX_NOISE_LINES} lines that are not ACP`;
    if (length > MAX_OUTPUT_LENGTH) return `printed more than ${MAX_OUTPUT_LENGTH / MEBIBYTE} MiB`;
    if (requests > MAX_REQUESTS) return `sent more than ${MAX_REQUESTS} requests`;
    if (this.turn.updates.openToolCount > MAX_OPEN_CALLS) return `had more than ${MAX_OPEN_CALLS} tool calls open`;
    if (this.turn.updates.entryCount > MAX_TIMELINE_ENTRIES)
      return `made more than ${MAX_TIMELINE_ENTRIES} timeline entries`;
    return undefined;
  }

  async write(stream: OutputStream, chunk: string): Promise<void> {
    if (this.flood) return;
    this.counts.length += chunk.length;
    if (stream === 'stdout') return this.read(this.lines.push(chunk));
    this.stderrTail = (this.stderrTail + chunk).slice(-STDERR_TAIL_LENGTH);
    await this.hooks.log({ stream, chunk });
  }

  end(): Promise<void> {
    return this.read(this.lines.flush());
  }

  private async read(lines: Line[]): Promise<void> {
    let chunk = '';
    for (const { text, event } of lines) {
      this.counts.longestLine = Math.max(this.counts.longestLine, text.length);
      if (this.flood) break;
      if (this.isLogged(event)) chunk += text;
      if (event && (await this.pass(event))) continue;
      this.counts.noiseLength += text.length;
      this.counts.noiseLines++;
    }
    // An empty chunk still resets the silence timeout.
    await this.hooks.log({ stream: 'stdout', chunk });
  }

  /** History is in an earlier log. Pieces of text are left out, because a split secret escapes masking. */
  private isLogged(message: JsonObject | null): boolean {
    if (message?.method !== 'session/update') return true;
    return this.turn.stage === 'prompting' && !asText(updateOf(message).sessionUpdate).endsWith('_chunk');
  }

  /** Returns false for JSON that is not a message. */
  private async pass(message: JsonObject): Promise<boolean> {
    if (this.wire.expects(message)) {
      if (message.method) this.counts.requests++;
      await this.wire.deliver(message);
      return true;
    }
    // The SDK would drop an update that it does not know whole, and print an error for each.
    if (message.method === 'session/update') await this.turn.read(updateOf(message));
    return message.jsonrpc === '2.0' && typeof message.method === 'string';
  }
}

function updateOf({ params }: JsonObject): JsonObject {
  return asJsonObject(asJsonObject(params).update);
}
