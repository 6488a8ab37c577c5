import type { Server } from 'node:http';
import { getRequestListener } from '@hono/node-server';
import type { Services } from '../services/services.ts';
import { createApp } from './app.ts';
import type { Instance } from './instance.ts';

export function serveApi(server: Server, services: Services, instance: Instance): void {
  server.on('request', getRequestListener(createApp(services, instance).fetch));
}
