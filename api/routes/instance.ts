import { z } from 'zod';
import * as output from '../../core/contracts/output.ts';
import { liveWorkers } from '../../services/records/workers/lease.ts';
import { collectMetrics } from '../../services/views/metrics.ts';
import { route } from '../route.ts';

const workerSchema = z.object({
  id: output.id,
  hostname: z.string(),
  pool: output.text,
  maxRuns: z.number(),
  version: z.string(),
  startedAt: output.time,
  renewedAt: output.time,
});

export const instanceRoutes = [
  route('GET /health', {
    summary: 'Whether wakes can run',
    access: 'public',
    response: z.object({ status: z.literal('ok'), version: z.string() }),
    async handle({ services, instance, http }) {
      const { version } = services.settings;
      const down = await instance.partsDown();
      if (down.length === 0) return { status: 'ok' as const, version };
      const error = `Wakes cannot run now, because of: ${down.join(', ')}. Try again shortly, or run \`systole doctor\`.`;
      return http.json({ status: 'unavailable', version, error, code: 'unavailable', details: { down } }, 503);
    },
  }),
  route('GET /instance', {
    summary: 'This instance, its Temporal server and its live workers',
    access: 'board',
    response: z.object({
      version: z.string(),
      minIntervalSec: z.number(),
      temporal: z.object({ address: z.string(), namespace: z.string(), uiUrl: output.text, cliPath: output.text }),
      workers: z.array(workerSchema),
    }),
    async handle({ services: { db, settings }, instance }) {
      const { version, minIntervalSec } = settings;
      return { version, minIntervalSec, temporal: instance.temporal, workers: await liveWorkers(db) };
    },
  }),
  route('GET /metrics', {
    summary: 'Metrics for Prometheus, the same from every API process',
    access: 'board',
    response: z.string(),
    openApi: { description: "Prometheus's text format. It is also served at /metrics, outside /api." },
    async handle({ services, http }) {
      const registry = await collectMetrics(services);
      return http.body(await registry.metrics(), 200, { 'content-type': registry.contentType });
    },
  }),
];
