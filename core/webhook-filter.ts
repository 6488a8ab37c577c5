// Which deliveries a webhook wants.
import type { Delivery } from './contracts/webhooks.ts';
import { asJsonObject } from './json.ts';
import { valueAtPath } from './templates/render.ts';

/** By the path of a value in the body, the values that are accepted. Every path must match. */
export type BodyFilter = Record<string, (string | number | boolean | null)[]>;

/** GitHub names the event in a header and its action in the body, so `pull_request.opened` matches both. */
export function matchesEvents(events: string[], { event, body }: Delivery): boolean {
  const { action } = asJsonObject(body);
  const names = event === null ? [] : [event, ...(typeof action === 'string' ? [`${event}.${action}`] : [])];
  const matches = (wanted: string): boolean => names.some((name) => name.toLowerCase() === wanted.toLowerCase());
  return events.length === 0 || events.includes('*') || events.some(matches);
}

/**
 * The first path whose value the filter does not accept. Values are compared as text, because a form sends only text.
 * A missing value counts as null, and a list matches if any of its items does.
 */
export function findMismatch(filter: BodyFilter, body: unknown): string | undefined {
  return Object.keys(filter).find((path) => {
    const values = [valueAtPath(body, path) ?? null]
      .flat()
      .filter((value) => value === null || typeof value !== 'object');
    return !values.some((value) => filter[path]?.some((accepted) => String(accepted) === String(value)));
  });
}
