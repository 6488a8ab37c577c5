// A company as its team file would describe it.
import type { SectionName } from '../../../core/contracts/team.ts';
import type { JsonObject } from '../../../core/json.ts';
import { urlKeyFrom } from '../../../core/names.ts';
import { plainEntry } from '../../../core/team/entries.ts';
import { freeKey, nameOf } from '../../../core/team/keys.ts';
import { type Lookup, withKeys } from '../../../core/team/references.ts';
import type { Company, Queries, TeamKey } from '../../../prisma/client.ts';
import { getCompany } from '../../records/companies/companies.ts';
import { KEYED_SECTIONS, type Row, SECTIONS } from './sections.ts';

export const LISTED_SECTIONS = ['secrets', ...KEYED_SECTIONS] as const;

/** The company's rows, by section and key. */
export class TeamState {
  private constructor(private readonly rows: Map<SectionName, Map<string, Row>>) {}

  static async read(db: Queries, companyId: string): Promise<TeamState> {
    const stored = await db.teamKey.findMany({ where: { companyId } });
    const storedFor = new Map(stored.map((teamKey) => [teamKey.entityId, teamKey]));
    const secrets = (await db.secret.findMany({ where: { companyId } })).map((secret): [string, Row] => [
      secret.name,
      { ...secret, fromEnv: storedFor.get(secret.id)?.fromEnv ?? variableFor(secret.name) },
    ]);
    const rows = new Map<SectionName, Map<string, Row>>([['secrets', new Map(secrets)]]);
    for (const section of KEYED_SECTIONS)
      rows.set(section, byKey(await SECTIONS[section].list(db, companyId), storedFor));
    return new TeamState(rows);
  }

  rowsOf(section: SectionName): Map<string, Row> {
    return this.rows.get(section) ?? new Map();
  }

  readonly idOf: Lookup = (section, key) => this.rowsOf(section).get(key)?.id;

  readonly keyOf: Lookup = (section, id) => [...this.rowsOf(section)].find(([, row]) => row.id === id)?.[0];

  entryOf(section: SectionName, row: JsonObject): JsonObject {
    return plainEntry(section, withKeys(section, row, this.keyOf), this.keyOf);
  }
}

/** The prefix keeps a secret that is named "path" or "home" from reading an unrelated variable. */
function variableFor(secretName: string): string {
  return `SECRET_${urlKeyFrom(secretName).toUpperCase().replaceAll('-', '_')}`;
}

/** A row that no file has named gets a key from its name. */
function byKey(rows: Row[], storedFor: Map<string, TeamKey>): Map<string, Row> {
  const keyed = new Map<string, Row>();
  for (const row of rows.toSorted((a, b) => Number(storedFor.has(b.id)) - Number(storedFor.has(a.id))))
    keyed.set(storedFor.get(row.id)?.key ?? freeKey(nameOf(row), [...keyed.keys()]), row);
  return keyed;
}

export function companyEntry(company: Company): JsonObject {
  const alertWebhook = company.alertWebhookUrl && { url: company.alertWebhookUrl };
  return plainEntry('company', { ...company, alertWebhook }, () => undefined);
}

export async function exportTeam(db: Queries, companyId: string): Promise<{ team: JsonObject; warnings: string[] }> {
  const company = await getCompany(db, companyId);
  const state = await TeamState.read(db, companyId);
  const team: JsonObject = { company: companyEntry(company) };
  const warnings: string[] = [];
  for (const section of LISTED_SECTIONS) {
    const entries: [string, JsonObject][] = [];
    for (const [key, row] of [...state.rowsOf(section)].sort(([a], [b]) => (a < b ? -1 : 1))) {
      const entry = state.entryOf(section, row);
      if (section === 'routines' && !entry.assignee) warnings.push(`routines.${key} is left out: it has no assignee.`);
      else entries.push([key, entry]);
      if (row.tokenSealed)
        warnings.push(`projects.${key}.repository.token is left out. Store it as a secret, and refer to that.`);
    }
    if (entries.length > 0) team[section] = Object.fromEntries(entries);
  }
  if (company.alertWebhookSecretSealed) warnings.push('company.alertWebhook.secret is left out.');
  if (await db.webhook.count({ where: { companyId } })) warnings.push("The agents' webhooks are left out.");
  return { team, warnings };
}
