// Stores one batch of an import with a few statements. It wakes no one, and it skips the rows that exist.
import type { ImportBatch, ImportedBatch } from '../../../core/contracts/imports.ts';
import { type Prisma, sql } from '../../../prisma/client.ts';
import type { Change } from '../../base/change.ts';
import { getCompany } from '../../records/companies/companies.ts';
import { importedId } from './ids.ts';
import { addBlockers, addParents, type Link } from './links.ts';

/** Lists are sorted by position. Imported issues arrive in any order, and belong before those that are made here. */
const FIRST_POSITION = -(2 ** 40);

export function importBatch(change: Change, batch: ImportBatch): Promise<ImportedBatch> {
  return new BatchImport(change).run(batch);
}

class BatchImport {
  private readonly losses: ImportedBatch['losses'] = [];
  private idsByKey = new Map<string, string>();
  private storedIssueIds = new Set<string>();

  constructor(private readonly change: Change) {}

  async run(batch: ImportBatch): Promise<ImportedBatch> {
    const { change } = this;
    await this.readReferences(batch);
    const parents = batch.parents.map(({ issue, parent }) => ({ issue, other: parent }));
    const blockers = batch.blockers.map(({ issue, blocker }) => ({ issue, other: blocker }));
    const added = {
      issues: await this.addIssues(batch.issues),
      comments: await this.addComments(batch.comments.filter(({ issue }) => this.isStored(issue))),
      documents: await this.addDocuments(batch.documents.filter(({ issue }) => this.isStored(issue))),
      parents: await this.addLinks('Parents', parents, addParents),
      blockers: await this.addLinks('Blockers', blockers, addBlockers),
    };
    if (Object.values(added).some(Boolean))
      change.record({ action: 'company.imported', entityType: 'company', entityId: change.companyId, details: added });
    return { added, losses: this.losses };
  }

  private async readReferences(batch: ImportBatch): Promise<void> {
    const { db, companyId } = this.change;
    // A key stays after its row is deleted.
    const keys = await db.$queryRaw<{ key: string; id: string }[]>`
      SELECT section || '.' || key AS key, entity_id AS id FROM team_keys WHERE company_id = ${companyId} AND entity_id IN (
        SELECT id FROM agents WHERE company_id = ${companyId} UNION ALL SELECT id FROM goals WHERE company_id = ${companyId}
        UNION ALL SELECT id FROM projects WHERE company_id = ${companyId})`;
    this.idsByKey = new Map(keys.map(({ key, id }) => [key, id]));
    const ids = [
      ...batch.issues.map(({ key }) => key),
      ...[...batch.comments, ...batch.documents].map(({ issue }) => issue),
      ...batch.parents.flatMap(({ issue, parent }) => [issue, parent]),
      ...batch.blockers.flatMap(({ issue, blocker }) => [issue, blocker]),
    ].map((key) => this.issueIdOf(key));
    const stored = await db.$queryRaw<{ id: string }[]>`SELECT id FROM issues WHERE id = ANY (${ids}::uuid[])`;
    this.storedIssueIds = new Set(stored.map(({ id }) => id));
  }

  private async addIssues(issues: ImportBatch['issues']): Promise<number> {
    const { db, companyId } = this.change;
    const fresh = [...new Map(issues.map((issue) => [issue.key, issue])).values()].filter(
      ({ key }) => !this.storedIssueIds.has(this.issueIdOf(key)),
    );
    if (fresh.length === 0) return 0;
    const { issuePrefix, issueCounter } = await getCompany(db, companyId);
    const numbers = fresh.flatMap(({ issueNumber }) => issueNumber ?? []);
    const used = await db.$queryRaw<{ number: number }[]>`
      SELECT issue_number AS number FROM issues WHERE identifier = ANY (${numbers.map((each) => `${issuePrefix}-${each}`)}::text[])`;
    const taken = new Set(used.map(({ number }) => number));
    let lastNumber = Math.max(issueCounter, ...numbers);
    const data: Prisma.IssueCreateManyInput[] = [];
    for (const { key, issueNumber: wanted, assignee, project, goal, authorAgent, authorUserId, ...fields } of fresh) {
      const issueNumber = wanted && !taken.has(wanted) ? wanted : ++lastNumber;
      const identifier = `${issuePrefix}-${issueNumber}`;
      if (wanted && wanted !== issueNumber)
        this.losses.push({ what: 'Identifiers that another issue has', subject: `${key} is now ${identifier}` });
      taken.add(issueNumber);
      this.storedIssueIds.add(this.issueIdOf(key));
      data.push({
        ...fields,
        ...{ id: this.issueIdOf(key), companyId, issueNumber, identifier, position: FIRST_POSITION + issueNumber },
        assigneeAgentId: this.idOf('agents', assignee, key),
        projectId: this.idOf('projects', project, key),
        goalId: this.idOf('goals', goal, key),
        createdByAgentId: this.idOf('agents', authorAgent, key),
        createdByUserId: authorUserId,
      });
    }
    await db.company.update({ where: { id: companyId }, data: { issueCounter: lastNumber } });
    return (await db.issue.createMany({ data })).count;
  }

  private async addComments(comments: ImportBatch['comments']): Promise<number> {
    const { runStatement, companyId, now } = this.change;
    const rows = comments.map(({ issue, key, body, authorAgent, authorUserId, createdAt }) => ({
      id: importedId(companyId, 'comment', issue, key),
      issue_id: this.issueIdOf(issue),
      body,
      author_agent_id: this.idOf('agents', authorAgent, issue),
      author_user_id: authorUserId,
      created_at: createdAt ?? now,
    }));
    // Comments are most of an import, and Prisma would build a new statement for each batch.
    const added = await runStatement(sql`
      INSERT INTO issue_comments (id, company_id, issue_id, body, author_agent_id, author_user_id, created_at)
      SELECT id, ${companyId}, issue_id, body, author_agent_id, author_user_id, created_at
      FROM json_populate_recordset(NULL::issue_comments, ${JSON.stringify(rows)}) ON CONFLICT DO NOTHING RETURNING id`);
    return added.length;
  }

  private async addDocuments(documents: ImportBatch['documents']): Promise<number> {
    const { db, companyId } = this.change;
    const data = documents.map(({ issue, ...fields }) => ({
      ...fields,
      ...{ id: importedId(companyId, 'document', issue, fields.key), companyId, issueId: this.issueIdOf(issue) },
      latestRevisionId: importedId(companyId, 'revision', issue, fields.key),
      latestRevisionNumber: 1,
    }));
    const added = await db.document.createManyAndReturn({ data, skipDuplicates: true });
    await db.documentRevision.createMany({
      data: added.map(({ id: documentId, latestRevisionId: id, title, body, updatedAt: createdAt }) => ({
        ...{ id, companyId, documentId, revisionNumber: 1, title, body, createdAt },
      })),
    });
    return added.length;
  }

  private async addLinks(
    noun: string,
    given: { issue: string; other: string }[],
    add: typeof addParents,
  ): Promise<number> {
    const links: Link[] = given
      .filter(({ issue, other }) => this.isStored(issue) && this.isStored(other))
      .map(({ issue, other }) => ({ issueId: this.issueIdOf(issue), otherId: this.issueIdOf(other) }));
    if (links.length === 0) return 0;
    const { count, cyclicIssueIds } = await add(this.change, links);
    for (const { issue } of given.filter(({ issue }) => cyclicIssueIds.includes(this.issueIdOf(issue))))
      this.losses.push({ what: `${noun} that would make a cycle`, subject: issue });
    return count;
  }

  private issueIdOf(key: string): string {
    return importedId(this.change.companyId, 'issue', key);
  }

  private isStored(key: string): boolean {
    const isStored = this.storedIssueIds.has(this.issueIdOf(key));
    if (!isStored) this.losses.push({ what: 'Links to issues that were not imported', subject: key });
    return isStored;
  }

  private idOf(section: string, key: string | undefined, subject: string): string | undefined {
    const id = key && this.idsByKey.get(`${section}.${key}`);
    if (key && !id) this.losses.push({ what: `Links to ${section}.${key}, which is not in the company`, subject });
    return id;
  }
}
