import { asJsonObject, type JsonObject } from './json.ts';
import { boundJson } from './masking/bound.ts';
import { credentialsAmong } from './masking/credentials.ts';
import { base64FormsOf, spellingsOf } from './masking/spellings.ts';
import { MaskingStream } from './masking/stream.ts';
import type { RunContext, RunPlan } from './runs/plan.ts';
import { toStorableText, truncate, withoutMiddle } from './text.ts';

/** Shorter values are not masked. They are so common that masks would ruin the text and reveal the value. */
export const MIN_SECRET_LENGTH = 4;
const MAX_FIELDS = 50;

/** Masks secrets. It also truncates, because text that is truncated first may end in part of a secret. */
export class Masker {
  private readonly needles: string[];

  constructor(secrets: readonly string[]) {
    // A pasted secret often ends in a newline, which the program that uses it drops.
    const values = secrets.map((secret) => secret.trim()).filter((value) => value.length >= MIN_SECRET_LENGTH);
    this.needles = [...new Set(values.flatMap(spellingsOf))];
  }

  stream(): MaskingStream {
    return new MaskingStream(this.needles);
  }

  /** Masked, storable, and at most `maxLength` long. */
  text(text: string, maxLength = Number.POSITIVE_INFINITY): string {
    const masked =
      text.length <= maxLength ? this.stream().end(text) : `${this.stream().write(text.slice(0, maxLength))}…`;
    return toStorableText(truncate(masked, maxLength));
  }

  /** Like `text`, but a long text keeps its end too. */
  bothEnds(text: string, maxLength: number): string {
    return withoutMiddle(this.text(text), maxLength);
  }

  /** Like `text` for every string of a JSON value, with `maxLength` for the whole. */
  json<Value>(value: Value, maxLength = Number.POSITIVE_INFINITY): Value {
    return boundJson(value, maxLength, (text, limit) => this.text(text, limit)) as Value;
  }

  /** Limits each field separately, so that a large field does not push out the later ones. */
  fields(object: JsonObject, maxFieldLength: number): JsonObject {
    const entries = Object.entries(object).filter(([, value]) => value !== undefined);
    return Object.fromEntries(
      entries
        .slice(0, MAX_FIELDS)
        .map(([key, value]) => [
          this.text(key, 200),
          typeof value === 'string' ? this.bothEnds(value, maxFieldLength) : this.json(value, maxFieldLength),
        ]),
    );
  }
}

type MaskedPlan = Pick<RunPlan, 'adapterConfig' | 'secrets'> & { context: Pick<RunContext, 'apiKey'> };

/** Hides the company's secrets, the run token, and what looks like a key in the configuration or `inheritedEnv`. */
export function maskerFor(plan: MaskedPlan, inheritedEnv: Record<string, string> = {}): Masker {
  const secrets = plan.secrets.map((secret) => secret.value);
  return maskerOf(plan.context.apiKey, [...secrets, ...keysAmong(plan.adapterConfig, inheritedEnv)]);
}

export function maskerOf(runToken: string, secrets: string[]): Masker {
  // The run token expires with its run, so it is not worth three more searches for its base64 forms.
  return new Masker([runToken, ...secrets, ...secrets.flatMap((value) => base64FormsOf(value.trim()))]);
}

export function keysAmong({ env, headers, url }: JsonObject, inheritedEnv: Record<string, string>): string[] {
  return [env, headers, { url }, inheritedEnv].flatMap((variables) => credentialsAmong(asJsonObject(variables)));
}
