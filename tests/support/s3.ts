import { once } from 'node:events';
import { mkdtemp, rm } from 'node:fs/promises';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
// @ts-expect-error s3rver ships no types.
import S3rver from 's3rver';
import type { ObjectStoreSettings } from '../../services/base/logs/store.ts';

/** An S3 server on loopback with one empty bucket. While it is down, it drops every connection. */
export async function startS3() {
  const directory = await mkdtemp(join(tmpdir(), 'systole-s3-'));
  const s3 = new S3rver({ directory, silent: true, configureBuckets: [{ name: 'logs' }] });
  await s3.configureBuckets();
  const handle = s3.callback();

  let isDown = false;
  // s3rver writes an object in place, where S3 shows it whole or not at all, so it gets one request at a time.
  let queue: Promise<unknown> = Promise.resolve();
  const server = createServer((request, response) => {
    if (isDown) return void request.destroy();
    // s3rver waits for ever for the body of a request whose client was killed.
    const closed = once(response, 'close');
    queue = queue.then(() => request.socket.destroyed || Promise.race([handle(request, response), closed]));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');

  const settings: ObjectStoreSettings = {
    endpoint: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    bucket: 'logs',
    prefix: '',
    region: 'us-east-1',
    accessKeyId: 'S3RVER',
    secretAccessKey: 'S3RVER',
  };
  return {
    settings,
    setDown(down: boolean) {
      isDown = down;
    },
    async close() {
      server.closeAllConnections();
      await once(server.close(), 'close');
      await rm(directory, { recursive: true, force: true });
    },
  };
}
