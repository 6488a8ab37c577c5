// Sends a source's rows in batches, so that neither side holds more than one batch of text.
import pRetry from 'p-retry';
import { IMPORT_BATCH_ROWS, IMPORTED_ROW_SCHEMAS, type RowKind } from '../../core/contracts/imports.ts';
import type { JsonObject } from '../../core/json.ts';
import { LIMITS } from '../../core/limits.ts';
import { type Api, ApiError } from '../client.ts';
import type { Losses, Row, Source } from './source.ts';

/** Leaves room for the JSON around the rows. */
const BATCH_BYTES = LIMITS.bodyBytes - 16_384;

export type Counts = Record<RowKind, number>;

const noCounts = (): Counts => ({ issues: 0, comments: 0, documents: 0, parents: 0, blockers: 0 });

export class RowSender {
  readonly found = noCounts();
  readonly added = noCounts();
  private batch: Partial<Record<RowKind, JsonObject[]>> = {};
  private bytes = 0;

  /** With no `companyId` the rows are only checked and counted. */
  constructor(
    private readonly api: Api,
    private readonly companyId: string | undefined,
    private readonly losses: Losses,
    private readonly onProgress: (found: Counts) => void,
  ) {}

  async sendAll(source: Source): Promise<void> {
    // A link may name an issue that comes later.
    const links: Row[] = [];
    for await (const row of source.rows()) {
      if (row[0] === 'parents' || row[0] === 'blockers') links.push(row);
      else await this.add(row);
    }
    for (const row of links) await this.add(row);
    await this.flush();
  }

  private async add([kind, given]: Row): Promise<void> {
    const row = this.acceptablePartOf(kind, given);
    if (!row) return;
    const bytes = sizeOf(row);
    if (this.bytes + bytes > BATCH_BYTES || this.batch[kind]?.length === IMPORT_BATCH_ROWS) await this.flush();
    this.batch[kind] = [...(this.batch[kind] ?? []), row];
    this.bytes += bytes;
    this.found[kind]++;
  }

  private acceptablePartOf(kind: RowKind, given: JsonObject): JsonObject | undefined {
    const row = { ...given };
    const subject = String(row.issue ?? row.key);
    if (sizeOf(row) > BATCH_BYTES) {
      this.losses.add(`The text of ${kind} that are larger than 2 MiB`, subject);
      if (kind !== 'issues') return undefined;
      delete row.description;
    }
    const schema = IMPORTED_ROW_SCHEMAS[kind];
    const problems = schema.safeParse(row).error?.issues ?? [];
    for (const { path } of problems) delete row[String(path[0])];
    const isUsable = problems.length === 0 || schema.safeParse(row).success;
    for (const { path, message } of problems)
      this.losses.add(
        `${isUsable ? 'The' : 'Whole rows, for the'} field "${String(path[0])}" of ${kind}: ${message}`,
        subject,
      );
    return isUsable ? row : undefined;
  }

  private async flush(): Promise<void> {
    const { api, companyId, batch } = this;
    this.batch = {};
    this.bytes = 0;
    if (companyId) {
      const request = { params: { companyId }, body: batch as object };
      // A batch that is sent twice adds nothing, so it is safe to repeat.
      const { added, losses } = await pRetry(() => api.call('POST /companies/:companyId/import-batches', request), {
        retries: 4,
        shouldRetry: (error) => error instanceof ApiError && error.isOutage,
      });
      for (const kind of Object.keys(added) as RowKind[]) this.added[kind] += added[kind];
      for (const { what, subject } of losses) this.losses.add(what, subject);
    }
    this.onProgress(this.found);
  }
}

function sizeOf(row: JsonObject): number {
  return Buffer.byteLength(JSON.stringify(row)) + 1;
}
