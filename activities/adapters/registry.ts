import type { ProcessRunner } from '../processes/types.ts';
import { httpAdapter } from './http/adapter.ts';
import { processAdapter } from './process/adapter.ts';
import type { AdapterDefinition } from './types.ts';

export function builtInAdapters(processes: ProcessRunner): AdapterDefinition[] {
  return [processAdapter(processes), httpAdapter()];
}
