import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

/** One line that `agent.sh` wrote. */
export interface Note {
  agentId: string;
  runId: string;
  pid: number;
  atUs: number;
  kind: 'started' | 'overlapped' | 'locked' | 'spent' | 'booked' | 'refused' | 'ended';
  context?: { wakes: { id: string; source: string; payload?: { key?: string } }[] };
  cents?: number;
  path?: string;
  status?: number;
}

/** Gives a function that reads what the agents' processes have written so far, oldest first for each agent. */
export function openRecord(folder: string) {
  const notes: Note[] = [];
  const bytesRead = new Map<string, number>();
  return () => {
    for (const name of readdirSync(folder).filter((name) => name.endsWith('.jsonl'))) {
      const content = readFileSync(join(folder, name));
      const end = content.lastIndexOf('\n') + 1;
      const lines = content.toString('utf8', bytesRead.get(name), end).split('\n').slice(0, -1);
      bytesRead.set(name, end);
      notes.push(...lines.map((line) => ({ ...JSON.parse(line), agentId: name.replace('.jsonl', '') })));
    }
    return notes;
  };
}
