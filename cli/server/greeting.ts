import { createLoginLink } from '../../services/records/access/board-sessions.ts';
import type { Parts } from './parts.ts';

/** Printed, and not logged: the link is a credential, if only for one use within ten minutes. */
export async function greet({ services, infrastructure }: Parts): Promise<void> {
  const { url } = await createLoginLink(services);
  const { uiUrl } = infrastructure.temporalTools;
  process.stderr.write(`\n  Dashboard    ${url}\n${uiUrl ? `  Temporal UI  ${uiUrl}\n` : ''}\n`);
}
