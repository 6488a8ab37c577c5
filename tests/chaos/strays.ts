import { listProcesses } from '../../temporal/embedded/processes.ts';
import { processesOf, type Target } from './targets.ts';

const LOOK_MS = 2000;

/** Remembers every process that Systole starts, since one whose parent is killed can no longer be traced to it. */
export function watchForStrays(recordPath: string, { stacks }: Target) {
  const seen = new Map<number, string>();
  const timer = setInterval(async () => {
    const family = await processesOf(stacks);
    for (const { pid, commandLine } of family) if (commandLine) seen.set(pid, commandLine);
  }, LOOK_MS);

  /** Call it when everything has been stopped. A process that started after the last scan is found by its folder. */
  function find() {
    const folders = [recordPath, ...stacks.map((stack) => stack.folder)];
    return listProcesses()
      .filter(
        ({ pid, commandLine }) => seen.get(pid) === commandLine || folders.some((path) => commandLine.includes(path)),
      )
      .map(({ pid, commandLine }) => `stray process: ${pid} ${commandLine}`);
  }

  return { find, stop: () => clearInterval(timer) };
}
