import type { ProcessRunner } from '../processes/types.ts';
import { acpAdapter } from './acp/adapter.ts';
import { claudeAdapter } from './claude/adapter.ts';
import { codexAdapter } from './codex/adapter.ts';
import { httpAdapter } from './http/adapter.ts';
import { processAdapter } from './process/adapter.ts';
import type { AdapterDefinition } from './types.ts';

export function builtInAdapters(processes: ProcessRunner): AdapterDefinition[] {
  return [
    claudeAdapter(processes),
    codexAdapter(processes),
    acpAdapter(processes),
    processAdapter(processes),
    httpAdapter(),
  ];
}
