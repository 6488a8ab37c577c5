import type { Change } from '../base/change.ts';
import { rotateSecret, usesSecret } from '../records/secrets/secrets.ts';
import { liftLoginWaits } from './run-end/provider-waits.ts';

/** A new value may correct a refused login, so the agents that use the secret try again at once. */
export async function changeSecretValue(change: Change, id: string, value: string): ReturnType<typeof rotateSecret> {
  const secret = await rotateSecret(change, id, value);
  await liftLoginWaits(change, (agent) => usesSecret(change, agent, secret));
  return secret;
}
