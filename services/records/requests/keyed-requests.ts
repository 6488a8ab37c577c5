import { addMs, DAY_MS } from '../../../core/time.ts';
import type { Services } from '../../base/services.ts';

/** Returns false if an earlier request has the key. Old keys are removed here, so they need no other cleanup. */
export async function takeRequestKey({ db }: Services, hash: string): Promise<boolean> {
  await db.keyedRequest.deleteMany({ where: { createdAt: { lt: addMs(new Date(), -DAY_MS) } } });
  return (await db.keyedRequest.createMany({ data: { hash }, skipDuplicates: true })).count === 1;
}

export async function releaseRequestKey({ db }: Services, hash: string): Promise<void> {
  await db.keyedRequest.deleteMany({ where: { hash } });
}

export async function storeAnswer({ db, vault }: Services, hash: string, answer: string): Promise<void> {
  await db.keyedRequest.updateMany({ where: { hash }, data: { answerSealed: vault.seal(answer) } });
}

export async function maybeStoredAnswer({ db, vault }: Services, hash: string): Promise<string | undefined> {
  const request = await db.keyedRequest.findUnique({ where: { hash } });
  return request?.answerSealed ? vault.open(request.answerSealed) : undefined;
}
