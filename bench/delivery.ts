import { join } from 'node:path';
import { checkoutIn } from '../tests/delivery/support.ts';
import { openCompany } from '../tests/support/product.ts';
import { type Figures, inSequence, percentile, timeMs } from './measure.ts';
import type { Rig } from './rig.ts';

const FILES_PER_FOLDER = 50;
const LINES_PER_FILE = 60;

/** The time from an issue's creation until its agent's process runs in the new folder. */
export async function folders({ stack }: Rig, fileCount: number): Promise<Figures> {
  const company = await openCompany(stack);
  const files = Array.from({ length: fileCount }, (_, index) => [
    join(`folder-${Math.floor(index / FILES_PER_FOLDER)}`, `file-${index}.ts`),
    `export const value = ${index}; // ${crypto.randomUUID()}\n`.repeat(LINES_PER_FILE),
  ]);
  const url = checkoutIn(company.folder(), Object.fromEntries(files));
  const { id: projectId } = await stack.api.post(`${company.path}/projects`, { name: 'Large', repository: { url } });
  const agent = await company.agent();
  const [firstMs = 0, ...laterMs] = await inSequence(6, async () => {
    const started = agent.nextRun();
    const delayMs = await timeMs(() => agent.assign({ projectId }).then(() => started));
    await (await started).finish();
    return delayMs;
  });
  await company.close();
  return {
    'First folder, with the clone, ms': firstMs,
    'Later folder, median, ms': percentile(laterMs, 0.5),
    'Later folder, slowest, ms': Math.max(...laterMs),
  };
}
