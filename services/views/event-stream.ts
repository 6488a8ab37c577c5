import { type Actor, maySeePrivateParts } from '../../core/actor.ts';
import type { StreamMessage, StreamQuery } from '../../core/contracts/stream.ts';
import { asJsonObject } from '../../core/json.ts';
import type { StreamEvent } from '../../prisma/client.ts';
import { createLineJoiner } from '../base/log-relay.ts';
import { isDatabaseOutage } from '../base/outage.ts';
import type { Notification } from '../base/pubsub.ts';
import type { Services } from '../base/services.ts';

const EVENTS_PER_READ = 500;

export interface Listener {
  actor: Actor;
  /** Resolves when the client has received the messages. That limits the speed of a long catch-up. */
  send(messages: StreamMessage[]): Promise<void>;
  /** Rejects once the listener's token is no longer valid. */
  checkAccess(): Promise<unknown>;
  fail(error: unknown): void;
}

export interface Subscription {
  /** Checks access and sends the new events. Every commit also triggers this. */
  catchUp(): void;
  close(): void;
}

export async function lastEventId({ db }: Services, companyId: string): Promise<number> {
  return Number((await db.streamHead.findUnique({ where: { companyId } }))?.lastEventId ?? 0);
}

/**
 * Follows a company's events with a cursor. A notification only triggers a read. The events always come from the
 * table, in the order of their ids, so none is missed between catching up and following live.
 */
export function subscribe(
  services: Services,
  companyId: string,
  query: StreamQuery,
  headId: number,
  listener: Listener,
): Subscription {
  const joinLines = createLineJoiner();
  let cursor = typeof query.after === 'number' ? query.after : headId;
  let turn: Promise<void> = Promise.resolve();
  let isReadQueued = false;

  function inTurn(work: () => Promise<void>): void {
    // After an outage, the `reconnected` notification triggers the read again.
    turn = turn.then(work).catch((error) => (isDatabaseOutage(error) ? undefined : listener.fail(error)));
  }

  function isWanted({ type, payload }: StreamMessage): boolean {
    return (
      (!query.types?.length || query.types.some((wanted) => wanted === type)) &&
      (!query.runId || payload.runId === query.runId)
    );
  }

  function announce(type: 'ready' | 'resync', eventId: number): Promise<void> {
    cursor = eventId;
    return listener.send([
      toMessage({
        eventId,
        companyId,
        type,
        entityType: 'company',
        entityId: companyId,
        occurredAt: new Date(),
        payload: {},
      }),
    ]);
  }

  async function read(): Promise<void> {
    isReadQueued = false;
    await listener.checkAccess();
    const events = await services.db.streamEvent.findMany({
      where: { companyId, eventId: { gt: cursor } },
      orderBy: { eventId: 'asc' },
      take: EVENTS_PER_READ,
    });
    // Ids have no gaps, so a missing one has been pruned.
    const isBroken = events[0] ? Number(events[0].eventId) !== cursor + 1 : cursor < headId;
    if (isBroken) await announce('resync', await lastEventId(services, companyId));
    else if (events.length > 0) {
      cursor += events.length;
      await listener.send(events.map(toMessage).filter(isWanted));
    }
    if (isBroken || events.length === EVENTS_PER_READ) catchUp();
  }

  function catchUp(): void {
    if (!isReadQueued) inTurn(read);
    isReadQueued = true;
  }

  function relayLog({ agentId, runId, lines }: Extract<Notification, { kind: 'log' }>): void {
    if (!maySeePrivateParts(listener.actor, agentId)) return;
    const whole = joinLines(lines);
    const about = { companyId, type: 'heartbeat.run.log', entityType: 'heartbeat_run', entityId: runId };
    inTurn(() =>
      listener.send(
        whole
          .map((line) =>
            toMessage({
              ...about,
              eventId: cursor,
              occurredAt: new Date(line.ts),
              payload: { runId, agentId, ...line },
            }),
          )
          .filter(isWanted),
      ),
    );
  }

  const close = services.pubsub.subscribe((notification) => {
    if (notification.kind === 'reconnected' || (notification.kind === 'events' && notification.companyId === companyId))
      catchUp();
    if (notification.kind === 'log' && notification.companyId === companyId) relayLog(notification);
  });
  if (query.after === 'now') inTurn(() => announce('ready', headId));
  // A cursor beyond the newest event was given out before the database was restored.
  if (cursor > headId) inTurn(() => announce('resync', headId));
  catchUp();
  return { catchUp, close };
}

function toMessage(
  event: Omit<StreamEvent, 'eventId' | 'payload'> & { eventId: number | bigint; payload: unknown },
): StreamMessage {
  const eventId = Number(event.eventId);
  const occurredAt = event.occurredAt.toISOString();
  return {
    ...event,
    type: event.type as StreamMessage['type'],
    eventId,
    id: eventId,
    occurredAt,
    createdAt: occurredAt,
    payload: asJsonObject(event.payload),
  };
}
