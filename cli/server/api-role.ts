import type { Server } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { serveApi } from '../../api/server.ts';
import { HangWatch } from '../../services/base/hang-watch.ts';
import { liveWorkers } from '../../services/records/workers/lease.ts';
import { installation } from '../installation.ts';
import type { Parts } from './parts.ts';
import type { WorkerRole } from './worker-role.ts';

const HEALTH_TIMEOUT_MS = 5000;

export type ApiRole = ReturnType<typeof serveApi>;

export function startApiRole(server: Server, parts: Parts, ownWorker: WorkerRole | undefined): ApiRole {
  const { services, infrastructure } = parts;
  const hangWatch = new HangWatch(infrastructure.databaseUrl, services.logger);

  async function partsDown(): Promise<string[]> {
    const asked = liveWorkers(services.db).catch(() => undefined);
    const [workers, isTemporalUp] = await Promise.all([
      Promise.race([asked, sleep(HEALTH_TIMEOUT_MS, undefined, { ref: false })]),
      services.workflows.isReachable(),
    ]);
    const hasWorker = ownWorker ? !ownWorker.runner.isRefusing : workers?.length !== 0;
    const isUp = { PostgreSQL: workers !== undefined && !hangWatch.isHung, Temporal: isTemporalUp, worker: hasWorker };
    return Object.entries(isUp).flatMap(([part, up]) => (up ? [] : part));
  }

  const { address, namespace } = infrastructure.temporal;
  server.removeAllListeners('request');
  return serveApi(server, services, {
    temporal: { address, namespace, ...infrastructure.temporalTools },
    webPath: installation.webPath,
    hangWatch,
    partsDown,
  });
}
