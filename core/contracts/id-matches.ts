import { z } from 'zod';
import { ID_PREFIX } from '../names.ts';
import * as input from './input.ts';

export const idMatchQuery = z.object({
  kind: input.word(['issue', 'run', 'approval']),
  prefix: z.string().trim().toLowerCase().regex(ID_PREFIX, 'Expected at least the first four characters of an id'),
});
export type IdMatchQuery = z.output<typeof idMatchQuery>;
