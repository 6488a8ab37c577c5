import { existsSync } from 'node:fs';
import { hostname } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { sendSignal } from '../../activities/processes/kill-tree.ts';
import { keptRunIdsIn } from '../../activities/worker/kept-runs.ts';
import { OperatorError } from '../../core/errors.ts';
import { endLeftoverTemporal } from '../../temporal/embedded/server.ts';
import { endLeftoverPostgres } from '../embedded/postgres.ts';
import { isInUse, maybeReadHolder, openHome, readInstance } from '../home.ts';
import { keptRunsPath, superviseHome } from '../server/home-processes.ts';
import { createLogger } from '../server/logger.ts';
import { KEEP_RUNS_SIGNAL } from '../server/shutdown.ts';
import { readHomePath, readSettings } from '../settings.ts';
import { countOf, print, SYSTOLE } from '../terminal.ts';

const RECHECK_MS = 100;

export async function stop({ keepRuns = false }: { keepRuns?: boolean }): Promise<number> {
  const homePath = readHomePath(process.env);
  if (!existsSync(homePath)) throw new OperatorError(`There is no home at ${homePath}: correct SYSTOLE_HOME.`);
  const wasRunning = isInUse(homePath);
  if (wasRunning) await stopServer(homePath, keepRuns);
  else await endLeftovers(homePath, keepRuns);
  print(wasRunning ? 'Systole has stopped.' : `No Systole server was running in ${homePath}.`);

  const count = keptRunIdsIn(keptRunsPath(homePath)).length;
  if (count > 0 && keepRuns)
    print(`Kept ${countOf(count, 'run')} for the next start. "${SYSTOLE} stop" ends kept runs.`);
  else if (count > 0) print(`The next start records the end of ${countOf(count, 'run')}.`);
  return 0;
}

async function stopServer(homePath: string, keepRuns: boolean): Promise<void> {
  const holder = maybeReadHolder(homePath);
  if (holder && holder.hostname !== hostname())
    throw new OperatorError(`The server of ${homePath} runs on ${holder.hostname}: stop it there.`);
  if (!holder && keepRuns)
    throw new OperatorError('The running server is too old to keep its runs: stop it without --keep-runs.');
  const { pid } = holder ?? readInstance(homePath);
  if (sendSignal(pid, keepRuns ? KEEP_RUNS_SIGNAL : 'SIGTERM') === 'forbidden')
    throw new OperatorError(`The server (process ${pid}) belongs to another user: run this command as that user.`);
  // A service manager may start the next server at once, so this waits for the one that was signalled.
  while (isInUse(homePath) && maybeReadHolder(homePath)?.pid === holder?.pid) await sleep(RECHECK_MS);
}

/** Ends what the last server left. The runs' folders stay, so that the next start stores their output and spend. */
async function endLeftovers(homePath: string, keepRuns: boolean): Promise<void> {
  const home = await openHome(homePath);
  try {
    await Promise.all([endLeftoverPostgres(homePath), endLeftoverTemporal(homePath)]);
    if (!keepRuns) await (await superviseHome(home, { logger: createLogger(readSettings({})) })).close();
  } finally {
    home.close();
  }
}
