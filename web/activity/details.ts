import type { JsonObject } from '../../core/json.ts';
import { truncate } from '../../core/text.ts';
import { money } from '../text/format.ts';
import { errorTitle, label, reasonText } from '../text/words.ts';

const MAX_LENGTH = 200;

/** For these keys, the value is shown without the key. */
const FORMATTERS: Record<string, (value: string) => string> = {
  name: String,
  title: String,
  model: String,
  key: String,
  message: String,
  note: String,
  role: String,
  verdict: label,
  status: label,
  kind: label,
  type: label,
  action: label,
  source: label,
  errorCode: errorTitle,
  reason: (reason) => reasonText(reason, ''),
  skipReason: (reason) => reasonText(reason, ''),
  previousStatus: (status) => `was ${label(status).toLowerCase()}`,
  fields: (fields) =>
    fields
      .split(',')
      .map((field) => label(field.replace(/Id$/, '')).toLowerCase())
      .join(', '),
};

/** Formats an entry's details as one line, without ids. */
export function detailsInWords(details: JsonObject | null): string {
  const parts = Object.entries(details ?? {}).flatMap(([key, value]) => {
    const isPlain = value !== null && value !== '' && (typeof value !== 'object' || Array.isArray(value));
    const isRepeat = key === 'source' && details?.reason;
    if (!isPlain || isRepeat || /(Ids?|[sS]ha)$|^identifier$/.test(key)) return [];
    if (key.endsWith('Cents')) return `${label(key.replace(/Cents$/, '')).toLowerCase()} ${money(Number(value))}`;
    return FORMATTERS[key]?.(String(value)) ?? `${label(key).toLowerCase()} ${value}`;
  });
  return truncate([...new Set(parts)].map((part) => `· ${part}`).join(' '), MAX_LENGTH);
}
