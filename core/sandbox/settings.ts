import { z } from 'zod';
import { flag } from '../contracts/input.ts';
import { maybeHostRule } from './hosts.ts';

const MAX_ENTRIES = 200;

const host = z
  .string()
  .trim()
  .max(300)
  .refine(
    (text) => maybeHostRule(text) !== undefined,
    'Expected example.com, *.example.com, example.com:8443 or *, with no https:// and no path',
  );
const path = z
  .string()
  .trim()
  .max(4096)
  .regex(/^(\/|~\/|~$)/, 'Expected a path that starts with / or ~/');
const list = (item: z.ZodString, description: string) => z.array(item).max(MAX_ENTRIES).nullish().describe(description);

/** `runtimeConfig.sandbox`. Unknown keys are refused, because a misspelt `enabled` would leave the sandbox off. */
export const sandboxSettingsSchema = z.strictObject({
  enabled: flag.nullish().describe('Runs the agent in a sandbox. Off by default.'),
  allowHosts: list(host, 'More hosts that it may reach: host, *.host, host:port, or * for any public host.'),
  readPaths: list(path, 'More files and folders that it may read.'),
  writePaths: list(path, 'More files and folders that it may change.'),
});

export interface SandboxSettings {
  enabled: boolean;
  allowHosts: string[];
  readPaths: string[];
  writePaths: string[];
}

export function sandboxSettingsOf(given?: z.output<typeof sandboxSettingsSchema> | null): SandboxSettings {
  return {
    enabled: given?.enabled ?? false,
    allowHosts: given?.allowHosts ?? [],
    readPaths: given?.readPaths ?? [],
    writePaths: given?.writePaths ?? [],
  };
}
