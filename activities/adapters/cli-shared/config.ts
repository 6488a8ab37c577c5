import { z } from 'zod';
import type { AdapterCapabilities } from '../../../core/adapters/protocol.ts';
import { argumentsField, localFields, promptFields } from '../fields.ts';

export const CLI_CAPABILITIES: AdapterCapabilities = {
  resumableSession: true,
  statusUpdates: true,
  logStreaming: true,
  tokenUsage: true,
};

const sharedFields = {
  model: z.string().trim().optional().describe("The model's name or alias. By default the CLI's own choice."),
  ...promptFields,
  extraArgs: argumentsField('More arguments for the CLI, each a template.'),
};

export function cliFields(command: string): ReturnType<typeof localFields> & typeof sharedFields {
  return { ...localFields({ command, timeoutSec: 1800, graceSec: 20 }), ...sharedFields };
}
