import { isJsonObject, type JsonObject } from '../json.ts';
import { placeholdersIn } from '../templates/parse.ts';

// "MAX_TOKENS", "KEYBOARD" and "GIT_AUTHOR_NAME" must not match, and "APIKEY" and "PGPASSWORD" must.
const KEY_WORD =
  /(keys?|token|secrets?|passw(or)?d|passphrase|credentials?|auth|authorization|cookie|jwt)(?![a-z])|(?<![a-z])(pass|pwd|pat|dsn)(?![a-z])/;

// Longer than the minimum for a declared secret, because this is a guess: USE_AUTH=false is not a key.
const MIN_GUESSED_LENGTH = 6;

export function suggestsKey(name: string): boolean {
  return KEY_WORD.test(name.replace(/(?<=[a-z])(?=[A-Z])/g, '_').toLowerCase());
}

/** The values of environment variables or headers that look like credentials. Templates are skipped. */
export function credentialsAmong(variables: JsonObject): string[] {
  return Object.entries(variables)
    .flatMap(([name, setting]) => {
      const given = isJsonObject(setting) ? setting.value : setting;
      const value = typeof given === 'string' || typeof given === 'number' ? String(given) : '';
      const passwordInUrl = /^[\w+]+:\/\/[^:/@]*:([^/@]+)@/.exec(value)?.[1] ?? '';
      return suggestsKey(name) ? [value.replace(/^(bearer|basic|token) +/i, ''), passwordInUrl] : [passwordInUrl];
    })
    .filter((value) => value.length >= MIN_GUESSED_LENGTH && placeholdersIn(value).length === 0);
}
