import {
  importBatchSchema,
  importedBatchSchema,
  importedTeamSchema,
  importRequestSchema,
} from '../../../core/contracts/imports.ts';
import { changeCompany } from '../../../services/base/change.ts';
import { importBatch } from '../../../services/use-cases/imports/batch.ts';
import { importedCompanyId, importTeam } from '../../../services/use-cases/imports/team.ts';
import { tryChange } from '../../../services/use-cases/team/dry-run.ts';
import { route } from '../../route.ts';

export const importRoutes = [
  route('POST /imports', {
    summary: 'Start or continue the import of a company: add its team, with agents and routines paused',
    access: 'board',
    body: importRequestSchema,
    response: importedTeamSchema,
    async handle({ services, actor, body }) {
      const transact = body.dryRun ? tryChange : changeCompany;
      const imported = await transact(services, actor, importedCompanyId(body), (change) => importTeam(change, body));
      return body.dryRun ? { ...imported, webhooks: [] } : imported;
    },
  }),
  route('POST /companies/:companyId/import-batches', {
    summary: 'Add issues, comments, documents and links with their own dates; a repeat adds nothing',
    access: 'board',
    // A batch names its own authors, so a member could write in another person's name.
    role: 'board',
    body: importBatchSchema,
    response: importedBatchSchema,
    handle: ({ change, body }) => change((change) => importBatch(change, body)),
  }),
];
