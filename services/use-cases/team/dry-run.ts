import type { Actor } from '../../../core/actor.ts';
import { changeCompany, type Work } from '../../base/change.ts';
import type { Services } from '../../base/services.ts';

class Rollback<Result> extends Error {
  constructor(readonly result: Result) {
    super('A dry run ends with a rollback');
  }
}

/** Does all of `work`, with every check that a real change has, and then undoes it. */
export function tryChange<Result>(
  services: Services,
  actor: Actor,
  companyId: string,
  work: Work<Result>,
): Promise<Result> {
  return changeCompany(services, actor, companyId, async (change) => {
    throw new Rollback(await work(change));
  }).catch((error) => {
    if (error instanceof Rollback) return error.result;
    throw error;
  });
}
