import type { ProcessRunner } from '../processes/types.ts';
import { claudeAdapter } from './claude/adapter.ts';
import { codexAdapter } from './codex/adapter.ts';
import { httpAdapter } from './http/adapter.ts';
import { processAdapter } from './process/adapter.ts';
import type { AdapterDefinition } from './types.ts';

export function builtInAdapters(processes: ProcessRunner): AdapterDefinition[] {
  return [claudeAdapter(processes), codexAdapter(processes), processAdapter(processes), httpAdapter()];
}
