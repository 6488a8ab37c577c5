import { SYSTEM } from '../../../core/actor.ts';
import { type Bill, worstBill } from '../../../core/gateway/bill.ts';
import type { ModelRequest } from '../../../core/gateway/request.ts';
import { type Repeating, repeat } from '../../../core/repeat.ts';
import { changeAgent, type Work } from '../../base/change.ts';
import { throughOutage } from '../../base/outage.ts';
import type { Services } from '../../base/services.ts';
import { lapsedReservations, type NewReservation, renewReservations } from '../../records/costs/reservations.ts';
import { budgetSpent, type GatewayAccess } from './access.ts';
import { type Permit, reserve, settle } from './reserve.ts';

const RENEW_MS = 3000;
const LAPSE_MS = 15_000;

/** Keeps the reservations of one API process, and books those that a dead process left. */
export class Bookkeeper {
  /** Set while the process stops. It still settles and renews, and it must not be asked to admit. */
  isClosing = false;
  private readonly heldIds = new Set<string>();
  private readonly upkeep: Repeating;

  constructor(private readonly services: Services) {
    this.upkeep = repeat("keep the gateway's reservations", RENEW_MS, services.logger, () => this.renewAndCollect());
  }

  stop(): void {
    this.upkeep.stop();
  }

  /** Undefined if the request must try again. It then returns when that may succeed. The caller must settle a permit. */
  async maybeAdmit(access: GatewayAccess, request: ModelRequest): Promise<Permit | undefined> {
    // It listens before it reads, so that it misses no settlement.
    const room = this.watchForRoom(access.companyId);
    try {
      const verdict = await this.change(access, (change) => reserve(change, access, request));
      if (verdict.kind === 'refuse') {
        const titles = verdict.limits.map(({ title }) => title).join(' and ');
        throw budgetSpent(`Too little is left of ${titles} to pay for this request, so Systole stops the run.`);
      }
      if (verdict.kind === 'wait') return await room.mayHaveGrown;
      this.heldIds.add(verdict.reservation.id);
      return verdict;
    } finally {
      room.stopWatching();
    }
  }

  /** It never rejects. If the booking fails, the reservation lapses and is booked at its worst case. */
  async settle(reservation: NewReservation, bill: Bill | undefined): Promise<void> {
    const { id, runId } = reservation;
    await throughOutage(() => this.change(reservation, (change) => settle(change, reservation, bill))).catch((error) =>
      this.services.logger.error({ err: error, runId }, "A model reply's cost could not be booked"),
    );
    this.heldIds.delete(id);
  }

  /** The timer is for a raised limit, a stopped run and a missed notification. */
  private watchForRoom(companyId: string): { mayHaveGrown: Promise<undefined>; stopWatching(): void } {
    let wake = (_: undefined): void => {};
    const mayHaveGrown = new Promise<undefined>((resolve) => (wake = resolve));
    const timer = setTimeout(() => wake(undefined), RENEW_MS);
    const unsubscribe = this.services.pubsub.subscribe((notification) => {
      if (notification.kind === 'settled' && notification.companyId === companyId) wake(undefined);
    });
    function stopWatching(): void {
      clearTimeout(timer);
      unsubscribe();
    }
    return { mayHaveGrown, stopWatching };
  }

  private async renewAndCollect(): Promise<void> {
    const { db, pubsub, settings } = this.services;
    await renewReservations(db, [...this.heldIds]);
    // After an outage of PostgreSQL, the other processes need time to renew theirs.
    if (Date.now() - pubsub.connectedSinceMs() < LAPSE_MS) return;
    for (const lapsed of await lapsedReservations(db, LAPSE_MS)) {
      await this.change(lapsed, async (change) => {
        const isStillHeld = await change.db.reservation.count({ where: { id: lapsed.id } });
        if (isStillHeld) await settle(change, lapsed, worstBill(settings.prices, lapsed.model, lapsed));
      });
    }
  }

  private change<Result>(
    { agentId, companyId }: { agentId: string; companyId: string },
    work: Work<Result>,
  ): Promise<Result> {
    return changeAgent(this.services, SYSTEM, { id: agentId, companyId }, work);
  }
}
