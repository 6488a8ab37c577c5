import type { IncomingMessage, ServerResponse } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { PROVIDERS, type ProviderName } from '../../core/gateway/providers.ts';
import { type ReplyEnd, ReplyMeter } from '../../core/gateway/reply-meter.ts';
import { measureRequest } from '../../core/gateway/request.ts';
import type { WireFormat } from '../../core/gateway/wire-format.ts';
import { throughOutage } from '../../services/base/outage.ts';
import type { Services } from '../../services/base/services.ts';
import { authoriseRequest, type GatewayAccess } from '../../services/use-cases/gateway/access.ts';
import type { Bookkeeper } from '../../services/use-cases/gateway/bookkeeper.ts';
import type { Permit } from '../../services/use-cases/gateway/reserve.ts';
import { parseBody, readBody } from './body.ts';
import { headersForProvider, runTokenOf } from './headers.ts';
import { callProvider, ProviderFailure } from './provider-call.ts';
import { relay } from './relay.ts';
import { maskingReader, type ReplyReader, streamReader, wholeReader } from './reply-readers.ts';

/** After the agent has gone, the reply is read for this long. A reply that ends in that time has its true cost. */
const LAST_READ_MS = 3000;
/** The response ends after its cost is booked, unless PostgreSQL takes longer than this. */
const BOOKING_WAIT_MS = 2000;

export interface Target {
  provider: ProviderName;
  /** Below the base URL, with the query. */
  path: string;
  format: WireFormat | null;
  /** Set if the path names the model, and not the body. */
  model?: string;
}

/** A request on its way to the provider. It has no body, so a long reply does not keep one in memory. */
interface Sent {
  reply: Promise<IncomingMessage>;
  access: GatewayAccess;
  permit: Permit;
  meter: ReplyMeter;
  hasAddedUsage: boolean;
}

/** One request of an agent, and its reply. */
export class Exchange {
  private readonly abandon = new AbortController();

  constructor(
    private readonly services: Services,
    private readonly bookkeeper: Bookkeeper,
    private readonly target: Target,
    private readonly incoming: IncomingMessage,
    private readonly outgoing: ServerResponse,
  ) {
    outgoing.once('close', () => {
      if (!outgoing.writableEnded) setTimeout(() => this.abandon.abort(), LAST_READ_MS).unref();
    });
  }

  async serve(): Promise<void> {
    const { format } = this.target;
    const access = await this.whileAgentWaits(() => this.authorise());
    const isWhole = format
      ? await this.relayAndBook(format, await this.send(format, access))
      : await this.relayFree(access);
    // The agent must see that a reply was cut off, after all that has arrived of it.
    if (isWhole) this.outgoing.end();
    else this.outgoing.socket?.destroySoon();
  }

  cutOff(): void {
    this.abandon.abort();
    this.outgoing.destroy();
  }

  private async relayFree(access: GatewayAccess): Promise<boolean> {
    const reply = await this.call(access, await readBody(this.incoming));
    return relay(reply, this.outgoing, maskingReader(access.apiKey), access.apiKey);
  }

  private async send(format: WireFormat, first: GatewayAccess): Promise<Sent> {
    let body = await readBody(this.incoming);
    const given = parseBody(body);
    const request = measureRequest(format, { ...given, model: this.target.model ?? given.model }, body.length);
    const withUsage = format.optionalUsage?.maybeAskFor(given);
    if (withUsage) body = Buffer.from(JSON.stringify(withUsage));

    let access = first;
    for (;;) {
      const permit = await this.whileAgentWaits(() => this.bookkeeper.maybeAdmit(access, request));
      if (permit) {
        const { outputLimit, reservation } = permit;
        const isLowered = outputLimit < request.output.limit;
        const sent = isLowered
          ? Buffer.from(JSON.stringify(format.withOutputLimit(withUsage ?? given, outputLimit)))
          : body;
        const meter = new ReplyMeter(format, request, reservation);
        return { reply: this.call(access, sent), access, permit, meter, hasAddedUsage: withUsage !== undefined };
      }
      // The run may have been stopped during the wait.
      access = await this.whileAgentWaits(() => this.authorise());
    }
  }

  private async relayAndBook(
    format: WireFormat,
    { access: { apiKey }, permit, meter, ...sent }: Sent,
  ): Promise<boolean> {
    const sentAtMs = performance.now();
    const earlyEnd = (): ReplyEnd => (this.abandon.signal.aborted ? 'abandoned' : 'broken');
    /** It stays undefined if the provider bills nothing. */
    let end: ReplyEnd | undefined;
    try {
      const reply = await sent.reply;
      if ((reply.statusCode ?? 0) >= 400) return await relay(reply, this.outgoing, maskingReader(apiKey), apiKey);
      const isHidden = sent.hasAddedUsage ? format.optionalUsage?.isExtraEvent : undefined;
      const isStream = reply.headers['content-type']?.includes('text/event-stream');
      const reader: ReplyReader = isStream ? streamReader(meter, isHidden) : wholeReader(meter);
      end = (await relay(reply, this.outgoing, reader, apiKey)) ? 'whole' : earlyEnd();
      return end === 'whole';
    } catch (error) {
      if (!(error instanceof ProviderFailure) || error.mayBeBilled) end = earlyEnd();
      throw error;
    } finally {
      const bill = end && meter.maybeBill(this.services.settings.prices, end, performance.now() - sentAtMs);
      await Promise.race([
        this.bookkeeper.settle(permit.reservation, bill),
        sleep(BOOKING_WAIT_MS, undefined, { ref: false }),
      ]);
    }
  }

  private authorise(): Promise<GatewayAccess> {
    return authoriseRequest(this.services, runTokenOf(this.incoming.headers), this.target.provider);
  }

  private async call({ baseUrl, apiKey }: GatewayAccess, body: Buffer): Promise<IncomingMessage> {
    const { provider, path } = this.target;
    const headers = {
      ...headersForProvider(this.incoming.headers),
      ...(apiKey && PROVIDERS[provider].keyHeader(apiKey)),
    };
    return callProvider(new URL(`${baseUrl}${path}`), headers, body, this.abandon.signal);
  }

  /** While PostgreSQL is away, a request waits and does not fail. */
  private whileAgentWaits<Result>(work: () => Promise<Result>): Promise<Result> {
    return throughOutage(async () => {
      // A client repeats a request that got no answer, and the next process then serves it.
      if (this.bookkeeper.isClosing) this.outgoing.destroy();
      if (this.outgoing.destroyed) throw new Error('The agent has gone.');
      return work();
    });
  }
}
