import { z } from 'zod';
import * as input from './input.ts';
import * as output from './output.ts';

export const secretSchema = z.object({
  id: output.id,
  companyId: output.id,
  name: z.string(),
  description: output.text,
  latestVersion: z.number(),
  ...output.timestamps,
});

export const savedSecretSchema = secretSchema.extend({ warnings: z.array(z.string()) });

export const secretValueSchema = z.object({ value: z.string().min(1).max(65_536) });

export const newSecretSchema = secretValueSchema.extend({
  name: input.name.regex(/^[^{}]*$/, 'Expected a name with no { or }, so that {{secrets.<name>}} can refer to it'),
  description: input.reason.nullish(),
});
export type NewSecret = z.output<typeof newSecretSchema>;
