import { existsSync, readdirSync } from 'node:fs';
import { hostname } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { sendSignal } from '../../activities/processes/kill-tree.ts';
import { OperatorError } from '../../core/errors.ts';
import { isInUse, maybeReadHolder, openHome, readInstance } from '../home.ts';
import { keptRunsPath, superviseHome } from '../server/home-processes.ts';
import { createLogger } from '../server/logger.ts';
import { KEEP_RUNS_SIGNAL } from '../server/shutdown.ts';
import { readHomePath, readSettings } from '../settings.ts';
import { countOf, print, SYSTOLE } from '../terminal.ts';

const RECHECK_MS = 100;

export async function stop({ keepRuns = false }: { keepRuns?: boolean }): Promise<number> {
  const homePath = readHomePath(process.env);
  const wasRunning = existsSync(homePath) && isInUse(homePath);
  if (wasRunning) await stopServer(homePath, keepRuns);
  print(wasRunning ? 'Systole has stopped.' : `No Systole server is running in ${homePath}.`);

  const runsPath = keptRunsPath(homePath);
  const keptCount = existsSync(runsPath) ? readdirSync(runsPath).length : 0;
  if (keptCount === 0) return 0;
  if (keepRuns) print(`Kept ${countOf(keptCount, 'run')} for the next start. "${SYSTOLE} stop" ends them.`);
  else if (!wasRunning) await killKeptProcesses(homePath, keptCount);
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

/** The runs' folders stay, so that the next start stores their output and spend. */
async function killKeptProcesses(homePath: string, keptCount: number): Promise<void> {
  const home = await openHome(homePath);
  try {
    const supervisor = await superviseHome(home, { logger: createLogger(readSettings({})) });
    await supervisor.close();
    print(`Ended the processes of ${countOf(keptCount, 'run')} that the last server left.`);
  } finally {
    home.close();
  }
}
