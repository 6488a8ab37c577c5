import type { Server } from 'node:http';
import { getRequestListener } from '@hono/node-server';
import type { Services } from '../services/base/services.ts';
import { createApp } from './app.ts';
import type { Instance } from './instance.ts';
import { handleUpgrade } from './upgrade.ts';

export function serveApi(server: Server, services: Services, instance: Instance): void {
  const app = createApp(services, instance);
  server.on('request', getRequestListener(app.fetch));
  // This fails only when the URL cannot be parsed.
  server.on('upgrade', (request, socket, head) =>
    handleUpgrade(app, request, socket, head).catch(() => socket.destroy()),
  );
}
