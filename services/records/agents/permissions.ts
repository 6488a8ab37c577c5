import { forbidden } from '../../../core/errors.ts';
import { asJsonObject } from '../../../core/json.ts';
import type { Change } from '../../base/change.ts';
import { getAgent } from './read.ts';

export async function refuseUnlessMayDeleteIssues({ db, actor }: Change): Promise<void> {
  if (actor.type !== 'agent') return;
  const { permissions } = await getAgent(db, actor.id);
  if (asJsonObject(permissions).canDeleteIssues === false)
    throw forbidden('This agent may not delete issues. Set the status to "cancelled" instead.');
}
