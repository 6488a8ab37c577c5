import { ApplicationFailure, isCancellation, log, proxyLocalActivities, sleep } from '@temporalio/workflow';
import type { Activities } from '../activities/types.ts';
import { messageOf } from '../core/text.ts';
import { DAY_MS, MINUTE_MS, SECOND_MS } from '../core/time.ts';

const LONGEST_PAUSE_MS = 10 * MINUTE_MS;

// It is a local activity, because heartbeats may hold every ordinary activity slot for hours.
const { deliverAlert } = proxyLocalActivities<Activities>({
  startToCloseTimeout: '30s',
  retry: { maximumAttempts: 1 },
});

/**
 * Tries for a day to deliver one alert to its company's webhook. It has its own pauses because a retry policy has no
 * jitter. Without jitter, a burst of alerts would retry together and compete for the worker's few delivery slots.
 */
export async function alertWorkflow(alertId: string): Promise<void> {
  const deadlineMs = Date.now() + DAY_MS;
  for (let pauseMs = SECOND_MS; Date.now() < deadlineMs; pauseMs = Math.min(2 * pauseMs, LONGEST_PAUSE_MS)) {
    if (await isSettled(alertId)) return;
    await sleep(Math.round(pauseMs * (0.5 + Math.random())), { summary: 'Waiting to try the webhook again' });
  }
  throw ApplicationFailure.nonRetryable("The webhook accepted no delivery for a day. The server's log has the causes.");
}

async function isSettled(alertId: string): Promise<boolean> {
  try {
    const delivery = await deliverAlert(alertId);
    return delivery === 'delivered' || delivery === 'withdrawn';
  } catch (error) {
    if (isCancellation(error)) throw error;
    log.warn('A delivery was interrupted', { cause: messageOf(error) });
    return false;
  }
}
