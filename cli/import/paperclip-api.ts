import pRetry from 'p-retry';
import { OperatorError } from '../../core/errors.ts';
import { asJsonObject, type JsonObject, maybeParseJson } from '../../core/json.ts';
import { messageOf, truncate } from '../../core/text.ts';
import { asObjects } from './source.ts';

const TIMEOUT_MS = 120_000;

/** Reads from a running Paperclip. Its one POST makes an export, and changes nothing there. */
export class PaperclipApi {
  constructor(
    private readonly origin: string,
    private readonly token: string | undefined,
  ) {}

  /** Sends no token, because the address may belong to anything. */
  static async answersAt(origin: string): Promise<boolean> {
    const request = { redirect: 'manual', signal: AbortSignal.timeout(20_000) } as const;
    const response = await fetch(`${origin}/api/health`, request).catch((error) => {
      throw new OperatorError(`Nothing answers at ${origin} (${messageOf(error.cause ?? error)}). Check the address.`);
    });
    // Paperclip says "starting" until it has recovered its runs, and it can be read before that.
    return typeof asJsonObject(maybeParseJson(await response.text())).status === 'string';
  }

  async call(path: string, body?: JsonObject): Promise<unknown> {
    const headers = {
      'content-type': 'application/json',
      ...(this.token && { authorization: `Bearer ${this.token}` }),
    };
    const request = { method: body ? 'POST' : 'GET', headers, body: JSON.stringify(body), redirect: 'manual' } as const;
    const send = async (): Promise<{ status: number; text: string }> => {
      const response = await fetch(`${this.origin}/api${path}`, {
        ...request,
        signal: AbortSignal.timeout(TIMEOUT_MS),
      });
      const text = await response.text();
      if (response.status === 429 || response.status >= 500) throw new Error(`it answered ${response.status}`);
      return { status: response.status, text };
    };
    const { status, text } = await pRetry(send, { retries: 3, minTimeout: 500 }).catch((error) => {
      const cause = messageOf(error.cause ?? error);
      throw new OperatorError(`Paperclip failed at ${path} (${cause}). Run the import again, and it will go on.`);
    });
    const answer = maybeParseJson(text);
    if (status < 300 && answer !== undefined) return answer;
    if (status === 401 || status === 403)
      throw new OperatorError(`Paperclip refused ${path}. Set PAPERCLIP_API_KEY to a key of its board.`);
    throw new OperatorError(`Paperclip answered ${status} at ${path}: ${truncate(text, 200)}`);
  }

  async get(path: string): Promise<JsonObject> {
    return asJsonObject(await this.call(path));
  }

  async list(path: string): Promise<JsonObject[]> {
    return asObjects(await this.call(path));
  }

  /** `cursor` is the parameter that takes the last id of the page before. */
  async *pages(path: string, cursor: string, limit: number): AsyncIterable<JsonObject[]> {
    for (let after = '', earlierIds = new Set<unknown>(); ; ) {
      const page = await this.list(`${path}&limit=${limit}${after}`);
      // Paperclip rounds the time of a comment that is the cursor, so the next page can start with that comment again.
      const fresh = page.filter(({ id }) => !earlierIds.has(id));
      yield fresh;
      if (page.length < limit) return;
      if (fresh.length === 0)
        throw new OperatorError(`Paperclip repeats a page of ${path}. Import its export instead.`);
      after = `&${cursor}=${encodeURIComponent(String(page.at(-1)?.id))}`;
      earlierIds = new Set(page.map(({ id }) => id));
    }
  }
}
