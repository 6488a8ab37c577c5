// Makes a company match a team file. All of it is one transaction, so a mistake anywhere changes nothing.
import type { NewCompany } from '../../../core/contracts/companies.ts';
import { invalidFields } from '../../../core/contracts/parse.ts';
import type { AppliedTeam, ApplyRequest, SectionName, TeamChange } from '../../../core/contracts/team.ts';
import { Refusal } from '../../../core/errors.ts';
import type { JsonObject } from '../../../core/json.ts';
import { differences, patchBetween, plainEntry } from '../../../core/team/entries.ts';
import { matchKeys } from '../../../core/team/keys.ts';
import { entriesOf, parentsFirst, refuseUnknownKeys, withIds } from '../../../core/team/references.ts';
import type { Change } from '../../base/change.ts';
import { createCompany } from '../../records/companies/companies.ts';
import { deleteSecret } from '../../records/secrets/secrets.ts';
import { updateCompany } from '../companies/companies.ts';
import { saveSecret } from './secrets.ts';
import { KEYED_SECTIONS, type KeyedSection, type Row, type Saved, SECTIONS } from './sections.ts';
import { companyEntry, LISTED_SECTIONS, TeamState } from './state.ts';

/** `onlyAdds` leaves everything that exists as it is. */
type Request = ApplyRequest & { onlyAdds?: boolean };

/** Creates the company if the change's id is new. */
export async function applyTeam(change: Change, request: Request): Promise<AppliedTeam> {
  refuseUnknownKeys(request);
  return new Application(change, request, await TeamState.read(change.db, change.companyId)).run();
}

class Application {
  private readonly result: AppliedTeam;

  constructor(
    private readonly change: Change,
    private readonly request: Request,
    private readonly state: TeamState,
  ) {
    this.result = { companyId: change.companyId, changes: [], unlisted: [], warnings: [], webhooks: [] };
  }

  async run(): Promise<AppliedTeam> {
    await at('company', () => this.applyCompany());
    for (const [name, entry] of entriesOf(this.request, 'secrets'))
      await at(`secrets.${name}`, () => this.applySecret(name, entry));
    for (const section of KEYED_SECTIONS) {
      this.adoptByName(section);
      for (const [key, entry] of parentsFirst(this.request, section))
        await at(`${section}.${key}`, () => this.applyEntry(section, key, entry));
    }
    for (const section of LISTED_SECTIONS.toReversed()) await this.settleUnlisted(section);
    await this.storeKeys();
    return this.result;
  }

  private async applyCompany(): Promise<void> {
    const { change, request } = this;
    const row = await change.db.company.findUnique({ where: { id: change.companyId } });
    if (row && request.onlyAdds) return;
    const before = row && companyEntry(row);
    const after = plainEntry('company', request.company, this.state.keyOf);
    if (!this.report('company', request.company.name, before, after)) return;
    if (before) await updateCompany(change, patchBetween('company', before, after));
    else await createCompany(change, after as NewCompany);
  }

  private async applySecret(name: string, given: JsonObject): Promise<void> {
    const { state, request } = this;
    const row = state.rowsOf('secrets').get(name);
    const after = plainEntry('secrets', given, state.keyOf);
    const value = Object.hasOwn(request.secretValues, name) ? request.secretValues[name] : undefined;
    const saved = await saveSecret(this.change, name, after, value, row);
    const rotation = saved.isRotated && { value: 'new' };
    this.report('secrets', name, row && state.entryOf('secrets', row), { ...after, ...rotation });
    this.keep('secrets', name, saved, { fromEnv: after.fromEnv });
  }

  private adoptByName(section: KeyedSection): void {
    const rows = this.state.rowsOf(section);
    for (const [key, oldKey] of matchKeys(new Map(entriesOf(this.request, section)), rows)) {
      const row = rows.get(oldKey) as Row;
      rows.delete(oldKey);
      rows.set(key, row);
    }
  }

  private async applyEntry(section: KeyedSection, key: string, given: JsonObject): Promise<void> {
    const { change, state } = this;
    const row = state.rowsOf(section).get(key);
    if (row && this.request.onlyAdds) return;
    const before = row && state.entryOf(section, row);
    // People and agents change a status as they work, so it stays unless the file names one.
    const after = plainEntry(section, { status: before?.status, ...given }, state.keyOf);
    if (!this.report(section, key, before, after)) return;
    const fields = withIds(section, before ? patchBetween(section, before, after) : after, state.idOf);
    const { create, update } = SECTIONS[section];
    this.keep(section, key, await (row ? update(change, row.id, fields) : create(change, fields)));
  }

  private async settleUnlisted(section: (typeof LISTED_SECTIONS)[number]): Promise<void> {
    const rows = this.state.rowsOf(section);
    const remove = section === 'secrets' ? deleteSecret : SECTIONS[section].remove;
    for (const [key, { id }] of rows) {
      if (Object.hasOwn(this.request[section] ?? {}, key)) continue;
      if (this.request.prune && (await remove(this.change, id).then(() => true, keepSecretInUse))) {
        this.result.changes.push({ section, key, action: 'remove', fields: [] });
        rows.delete(key);
      } else this.result.unlisted.push(`${section}.${key}`);
    }
  }

  private async storeKeys(): Promise<void> {
    const { db, companyId } = this.change;
    const data = LISTED_SECTIONS.flatMap((section) =>
      [...this.state.rowsOf(section)].map(([key, { id, fromEnv }]) => ({
        companyId,
        section,
        key,
        entityId: id,
        fromEnv: fromEnv as string | undefined,
      })),
    );
    await db.teamKey.deleteMany({ where: { companyId, section: { in: [...LISTED_SECTIONS] } } });
    await db.teamKey.createMany({ data });
  }

  /** Returns false if nothing differs. */
  private report(section: SectionName, key: string, before: JsonObject | null | undefined, after: JsonObject): boolean {
    const fields = differences(before ?? {}, after);
    const action: TeamChange['action'] = before ? 'update' : 'create';
    if (fields.length > 0) this.result.changes.push({ section, key, action, fields });
    return fields.length > 0;
  }

  private keep(section: SectionName, key: string, { id, warnings = [], webhooks = [] }: Saved, fields = {}): void {
    this.state.rowsOf(section).set(key, { id, ...fields });
    this.result.warnings.push(...warnings.map((warning) => `${section}.${key}: ${warning}`));
    this.result.webhooks.push(...webhooks.map((webhook) => ({ routine: key, ...webhook })));
  }
}

/** An agent may use a secret that `systole secret set` stored and the file does not list. */
function keepSecretInUse(error: unknown): false {
  if (error instanceof Refusal && error.code === 'secret_in_use') return false;
  throw error;
}

/** Puts the entry's path before each field that a refusal names, so that the caller can find the line. */
async function at(path: string, work: () => Promise<void>): Promise<void> {
  try {
    await work();
  } catch (error) {
    if (!(error instanceof Refusal) || !['invalid', 'conflict', 'too_large'].includes(error.kind)) throw error;
    const problems: { field: string; message: string }[] = Array.isArray(error.details) ? error.details : [];
    throw invalidFields(
      problems.length > 0
        ? problems.map(({ field, message }) => ({ field: `${path}.${field}`, message }))
        : [{ field: path, message: error.message }],
    );
  }
}
