import { Refusal } from '../core/errors.ts';
import { mapStrings } from '../core/json.ts';
import { toStorableText } from '../core/text.ts';
import { decodeText, parseJson } from './request.ts';

/**
 * A delivery's body as JSON or a form, and otherwise as text. It is never refused for its shape: senders rarely try
 * again, and the agent may still make sense of it.
 */
export function parseWebhookBody(bytes: Buffer, contentType = ''): unknown {
  const text = unlessRefused(
    () => decodeText(bytes, contentType),
    () => bytes.toString(),
  );
  // JSON comes first whatever the type says, since curl labels everything as a form.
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
