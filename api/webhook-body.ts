import { Refusal } from '../core/errors.ts';
import { mapStrings } from '../core/json.ts';
import { toStorableText } from '../core/text.ts';
import { decodeText, parseJson } from './request.ts';

/**
 * Parses JSON or a form, and falls back to text. No body is refused for its format, because senders rarely retry and
 * the agent may still be able to use it.
 */
export function parseWebhookBody(bytes: Buffer, contentType = ''): unknown {
  const text = unlessRefused(
    () => decodeText(bytes, contentType),
    () => bytes.toString(),
  );
  // JSON is tried first for every content type, because curl sends the form type by default.
  const isForm = /^\s*application\/x-www-form-urlencoded/i.test(contentType);
  return jsonOr(text, () => (isForm ? parseForm(text) : toStorableText(text)));
}

/** GitHub's form has one field, `payload`, which holds the JSON. */
function parseForm(text: string): unknown {
  const form = new URLSearchParams(text);
  const fields = (): unknown => mapStrings(Object.fromEntries(form), toStorableText);
  const payload = form.size === 1 && form.get('payload');
  return payload ? jsonOr(payload, fields) : fields();
}

function jsonOr(text: string, otherwise: () => unknown): unknown {
  return unlessRefused(() => parseJson(text), otherwise);
}

function unlessRefused<Value>(attempt: () => Value, otherwise: () => Value): Value {
  try {
    return attempt();
  } catch (error) {
    if (error instanceof Refusal) return otherwise();
    throw error;
  }
}
