import type { ImportedTeam, ImportRequest } from '../../../core/contracts/imports.ts';
import { conflict } from '../../../core/errors.ts';
import { Prisma } from '../../../prisma/client.ts';
import type { Change } from '../../base/change.ts';
import { getAgent } from '../../records/agents/read.ts';
import { getCompany } from '../../records/companies/companies.ts';
import { pauseAgent } from '../pause/pause.ts';
import { applyTeam } from '../team/apply.ts';
import { TeamState } from '../team/state.ts';
import { importedId } from './ids.ts';

export function importedCompanyId({ company }: ImportRequest): string {
  return importedId('company', company.name.toLowerCase());
}

/** Adds what is missing, and changes nothing that exists. Its agents and routines are paused, so nothing can run. */
export async function importTeam(change: Change, request: ImportRequest): Promise<ImportedTeam> {
  const { db, companyId } = change;
  const isNew = (await db.company.count({ where: { id: companyId } })) === 0;
  if (isNew) await refuseNameInUse(change, request.company.name);
  const routines = Object.entries(request.routines ?? {}).map(([key, routine]) => [
    key,
    { ...routine, status: 'paused' },
  ]);
  const applied = await applyTeam(change, {
    ...request,
    routines: Object.fromEntries(routines),
    secretValues: {},
    prune: false,
    onlyAdds: true,
  });

  const state = await TeamState.read(db, companyId);
  for (const { section, key } of applied.changes) {
    const id = state.idOf(section, key);
    if (!id) continue;
    if (section === 'agents') await pauseAgent(change, await getAgent(db, id), 'manual');
    const dated = request.dates.find((each) => each.section === section && each.key === key);
    if (dated)
      await db.$executeRaw`UPDATE ${Prisma.raw(dated.section)} SET created_at = ${dated.createdAt} WHERE id = ${id}`;
  }

  const { issuePrefix, lastIssueNumber = 0 } = request;
  // `createCompany` has locked the prefixes.
  if (isNew && issuePrefix && (await db.company.count({ where: { issuePrefix } })) === 0)
    await db.company.update({ where: { id: companyId }, data: { issuePrefix } });
  await db.company.updateMany({
    where: { id: companyId, issueCounter: { lt: lastIssueNumber } },
    data: { issueCounter: lastIssueNumber },
  });
  return { ...applied, issuePrefix: (await getCompany(db, companyId)).issuePrefix };
}

async function refuseNameInUse({ db }: Change, name: string): Promise<void> {
  const companies = await db.company.findMany({ select: { name: true } });
  if (companies.some((company) => company.name.toLowerCase() === name.toLowerCase()))
    throw conflict(
      'company_exists',
      `A company named "${name}" exists, and no import made it. Import with another --name.`,
    );
}
