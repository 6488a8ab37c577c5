import { builtInAdapters } from '../../activities/adapters/registry.ts';
import { createCatalogue } from '../../activities/execution/catalogue.ts';
import type { Host } from '../../activities/execution/types.ts';
import type { ProcessRunner } from '../../activities/processes/types.ts';
import { teamJsonSchema } from '../../core/team/json-schema.ts';

/** The build saves this as `dist/team.schema.json`. */
export async function printSchema(): Promise<number> {
  // Describing an adapter needs no processes, and nothing else of a host.
  const adapters = createCatalogue({ adapters: builtInAdapters({} as ProcessRunner) } as Host).list();
  process.stdout.write(`${JSON.stringify(teamJsonSchema(adapters), null, 2)}\n`);
  return 0;
}
