import { stringify } from 'csv-stringify/sync';
import { z } from 'zod';
import * as contracts from '../../../core/contracts/costs.ts';
import { invalidField } from '../../../core/errors.ts';
import { utcDay } from '../../../core/time.ts';
import type { Services } from '../../../services/base/services.ts';
import type { Selection } from '../../../services/records/costs/sums.ts';
import * as reports from '../../../services/views/cost-reports.ts';
import { type Route, route } from '../../route.ts';

function selectionOf(companyId: string, { from, to, limit }: contracts.ReportQuery): Selection {
  if (from && to && from > to) throw invalidField('from', 'It is later than `to`. Swap them.');
  return { companyId, from, to, limit };
}

/** Excel needs the byte-order mark to read UTF-8. */
function csvFile(name: string, { from, to }: contracts.ReportQuery, row: z.ZodObject, rows: unknown[]): Response {
  const text = stringify(rows, {
    columns: Object.keys(row.shape),
    header: true,
    bom: true,
    record_delimiter: 'windows',
    quoted_string: true,
    escape_formulas: true,
  });
  const period = `${from ? `-${utcDay(from)}` : ''}${to ? `-to-${utcDay(to)}` : ''}`;
  return new Response(text, {
    headers: {
      'content-type': 'text/csv; charset=utf-8',
      'content-disposition': `attachment; filename="costs-${name}${period}.csv"`,
    },
  });
}

function reportRoute<const Name extends string, Row extends z.ZodObject>(
  name: Name,
  summary: string,
  row: Row,
  read: (db: Services['db'], selection: Selection) => Promise<z.input<Row>[]>,
): Route<`GET /companies/:companyId/costs/${Name}`, typeof contracts.reportQuery, undefined, z.ZodArray<Row>> {
  return route(`GET /companies/:companyId/costs/${name}`, {
    summary,
    access: 'company',
    query: contracts.reportQuery,
    response: z.array(row),
    async handle({ services, owner, query }) {
      const rows = await read(services.db, selectionOf(owner.companyId, query));
      return query.format === 'csv' ? csvFile(name, query, row, rows) : rows;
    },
  });
}

export const costReportRoutes = [
  route('GET /companies/:companyId/costs/summary', {
    summary: 'All spend in a period, against the monthly budget',
    access: 'company',
    query: contracts.reportQuery.omit({ limit: true }),
    response: contracts.costSummarySchema,
    async handle({ services, params, query }) {
      const summary = await reports.costSummary(services.db, selectionOf(params.companyId, query));
      return query.format === 'csv' ? csvFile('summary', query, contracts.costSummarySchema, [summary]) : summary;
    },
  }),
  reportRoute('by-agent', 'Spend by agent, highest first', contracts.costByAgentSchema, reports.costsByAgent),
  reportRoute('by-project', 'Spend by project, highest first', contracts.costByProjectSchema, reports.costsByProject),
  reportRoute('by-issue', 'Spend by issue, highest first', contracts.costByIssueSchema, reports.costsByIssue),
  reportRoute('by-model', 'Spend by model, highest first', contracts.costByModelSchema, reports.costsByModel),
  reportRoute('by-day', 'Spend by UTC day, oldest first', contracts.costByDaySchema, reports.costsByDay),
];
