import { createHash } from 'node:crypto';
import { AwsClient } from 'aws4fetch';
import { messageOf } from '../../../core/text.ts';
import type { ObjectStoreSettings } from './store.ts';

const REQUEST_TIMEOUT_MS = 15_000;

/** The store is reachable and refused the request, so a retry will not help. */
export class BucketRefusal extends Error {}

/** The four S3 calls that logs need. Keys are relative to the configured prefix. */
export interface Bucket {
  put(key: string, content: Buffer): Promise<void>;
  get(key: string): Promise<Buffer | undefined>;
  delete(key: string): Promise<void>;
  /** In ascending order. */
  keys(keyPrefix: string, afterKey?: string): AsyncIterable<string>;
}

export function openBucket(settings: ObjectStoreSettings): Bucket {
  const { accessKeyId, secretAccessKey, sessionToken, region } = settings;
  const signer = new AwsClient({ accessKeyId, secretAccessKey, sessionToken, region, service: 's3' });
  const bucketUrl = bucketUrlOf(settings);
  const folders = settings.prefix.split('/').filter(Boolean);
  const root = folders.map((folder) => `${folder}/`).join('');
  const urlOf = (key: string): string => `${bucketUrl}/${(root + key).split('/').map(encodeURIComponent).join('/')}`;

  /** Undefined when there is no such key. */
  async function request(method: string, url: string, content?: Buffer): Promise<Buffer | undefined> {
    const body = content && new Uint8Array(content);
    const contentHash = createHash('sha256').update(content ?? '');
    const { headers } = await signer.sign(url, {
      method,
      headers: { 'x-amz-content-sha256': contentHash.digest('hex') },
    });
    let response: Response;
    let answer: Buffer;
    try {
      // A redirect would carry the session token to a host that the settings do not name.
      const signal = AbortSignal.timeout(REQUEST_TIMEOUT_MS);
      response = await fetch(url, { method, headers, body, signal, redirect: 'manual' });
      answer = Buffer.from(await response.arrayBuffer());
    } catch (error) {
      const cause = messageOf((error as Error).cause ?? error);
      throw new Error(`The object store could not be reached (${cause}). Check SYSTOLE_LOG_ENDPOINT.`);
    }
    if (response.ok) return answer;

    const [code = 'no error code'] = textsOf('Code', answer.toString());
    if (code === 'NoSuchKey' && method !== 'PUT') return undefined;
    const message = `The object store answered ${response.status} (${code}). Check the bucket, its region and the credentials.`;
    const isTemporary = response.status >= 500 || response.status === 408 || response.status === 429;
    throw isTemporary ? new Error(message) : new BucketRefusal(message);
  }

  async function* keys(keyPrefix: string, afterKey?: string): AsyncIterable<string> {
    const listUrl = `${bucketUrl}?list-type=2&prefix=${encodeURIComponent(root + keyPrefix)}`;
    let url: string | undefined = afterKey ? `${listUrl}&start-after=${encodeURIComponent(root + afterKey)}` : listUrl;
    while (url) {
      const page: string = String(await request('GET', url));
      yield* textsOf('Key', page).map((key) => key.slice(root.length));
      const [token] = textsOf('NextContinuationToken', page);
      url = token && `${listUrl}&continuation-token=${encodeURIComponent(token)}`;
    }
  }

  return {
    put: async (key, content) => void (await request('PUT', urlOf(key), content)),
    get: (key) => request('GET', urlOf(key)),
    delete: async (key) => void (await request('DELETE', urlOf(key))),
    keys,
  };
}

export function bucketUrlOf({ endpoint, bucket, region }: ObjectStoreSettings): string {
  if (endpoint) return `${endpoint.replace(/\/+$/, '')}/${bucket}`;
  // Amazon's wildcard certificate does not cover a bucket with a dot in its name.
  const host = `s3.${region}.amazonaws.com`;
  return bucket.includes('.') ? `https://${host}/${bucket}` : `https://${bucket}.${host}`;
}

const ENTITIES: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };

/** The text of every such element. The ones that we read have no attributes and no children. */
function textsOf(element: string, xml: string): string[] {
  return [...xml.matchAll(new RegExp(`<${element}>([^<]*)</${element}>`, 'g'))].map(([, text = '']) =>
    text.replace(/&(?:#(x?[\da-f]+)|(\w+));/gi, (entity, code?: string, name: string = '') =>
      code ? String.fromCodePoint(Number(`0${code}`)) : (ENTITIES[name] ?? entity),
    ),
  );
}
