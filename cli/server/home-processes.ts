import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import { type SupervisorOptions, startSupervisor } from '../../activities/processes/supervisor.ts';
import type { Supervisor } from '../../activities/processes/types.ts';
import type { Home } from '../home.ts';
import { installation } from '../installation.ts';

export function workerIdOf(home: Home): string {
  return home.keep('worker-id', randomUUID);
}

export function keptRunsPath(homePath: string): string {
  return join(homePath, 'runs');
}

/** The owner includes the home's mark, so that a copy of the home does not take the original's processes for its own. */
export function superviseHome(
  home: Home,
  options: Pick<SupervisorOptions, 'logger' | 'apiUrl' | 'detachMs'>,
): Promise<Supervisor> {
  return startSupervisor({
    ownerId: `${workerIdOf(home)} ${home.mark}`,
    processHostPath: installation.processHostPath,
    socketsPath: join(home.path, 'hosts'),
    ...options,
  });
}
