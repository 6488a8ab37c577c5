import { once } from 'node:events';
import { createServer, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { bucketUrlOf, openBucket } from '../../services/base/logs/bucket.ts';
import { createObjectBlobStore } from '../../services/base/logs/object-blob-store.ts';
import { sha256 } from './harness.ts';

const settings = { bucket: 'logs', prefix: '', region: 'eu-west-1', accessKeyId: 'id', secretAccessKey: 'secret' };

/** For what s3rver cannot do: page a listing (its tokens need a cipher that Node has dropped), or misbehave. */
async function bucketServedBy(listener: RequestListener) {
  const server = createServer(listener);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  const endpoint = `http://127.0.0.1:${(server.address() as AddressInfo).port}/`;
  return openBucket({ ...settings, endpoint, sessionToken: 'token' });
}

test('chunks are found across the pages of a listing, without the replaced ones', async () => {
  const key = (offset: string, length: string) =>
    `<Key>ref/${offset.padStart(13, '0')}-${length.padStart(9, '0')}</Key>`;
  const bucket = await bucketServedBy((request, response) => {
    const isSecondPage = new URLSearchParams(request.url).get('continuation-token') === 'a+b/&=';
    const firstPage = `${key('0', '5')}<NextContinuationToken>a+b&#x2F;&amp;=</NextContinuationToken>`;
    response.end(isSecondPage ? key('0', '20') + key('20', '7') : firstPage);
  });

  expect(await createObjectBlobStore(bucket).chunks('ref')).toMatchObject([
    { offset: 0, lengthBytes: 20 },
    { offset: 20, lengthBytes: 7 },
  ]);
});

test('an upload is signed with the configured credentials, and a redirect is not followed', async () => {
  const requests: object[] = [];
  const bucket = await bucketServedBy((request, response) => {
    requests.push({ url: request.url, ...request.headers });
    response.writeHead(307, { location: '/elsewhere' }).end('<Error><Code>TemporaryRedirect</Code></Error>');
  });

  await expect(bucket.put('key', Buffer.from('content'))).rejects.toThrow(/307 \(TemporaryRedirect\).*region/);
  expect(requests).toMatchObject([
    {
      url: '/logs/key',
      authorization: expect.stringMatching(/Credential=id\/\d{8}\/eu-west-1\/s3\//),
      'content-length': '7',
      'x-amz-content-sha256': sha256('content'),
      'x-amz-security-token': 'token',
    },
  ]);
});

test("without an endpoint, the bucket is at Amazon's address for its region", () => {
  expect(bucketUrlOf(settings)).toBe('https://logs.s3.eu-west-1.amazonaws.com');
  expect(bucketUrlOf({ ...settings, bucket: 'my.logs' })).toBe('https://s3.eu-west-1.amazonaws.com/my.logs');
});
