import { z } from 'zod';
import { argumentsField, localFields } from '../fields.ts';

const { command, ...otherLocalFields } = localFields({ timeoutSec: 900, graceSec: 15 });

export const processConfigSchema = z.object({
  command,
  args: argumentsField('The arguments, each a template.'),
  ...otherLocalFields,
});

export type ProcessConfig = z.infer<typeof processConfigSchema>;
