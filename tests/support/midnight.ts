import { DAY_MS, MINUTE_MS } from '../../core/time.ts';
import { until } from './until.ts';

const MARGIN_MS = 2 * MINUTE_MS;

/** Waits if midnight UTC is near. Daily and monthly totals restart then, which would change what a test reads. */
export async function awayFromMidnight() {
  await until('midnight to pass', () => DAY_MS - (Date.now() % DAY_MS) > MARGIN_MS, MARGIN_MS + MINUTE_MS);
}
