import { z } from 'zod';
import * as activity from '../../core/contracts/activity.ts';
import * as agents from '../../core/contracts/agents.ts';
import * as alerts from '../../core/contracts/alerts.ts';
import * as approvals from '../../core/contracts/approvals.ts';
import * as comments from '../../core/contracts/comments.ts';
import * as companies from '../../core/contracts/companies.ts';
import * as costs from '../../core/contracts/costs.ts';
import * as documents from '../../core/contracts/documents.ts';
import * as goals from '../../core/contracts/goals.ts';
import * as issues from '../../core/contracts/issues.ts';
import * as output from '../../core/contracts/output.ts';
import * as planning from '../../core/contracts/planning.ts';
import * as projects from '../../core/contracts/projects.ts';
import * as pulse from '../../core/contracts/pulse.ts';
import * as runs from '../../core/contracts/runs.ts';
import * as secrets from '../../core/contracts/secrets.ts';
import { streamMessageSchema } from '../../core/contracts/stream.ts';
import * as wakes from '../../core/contracts/wakes.ts';
import * as webhooks from '../../core/contracts/webhooks.ts';
import type { JsonObject } from '../../core/json.ts';
import { capitalised } from '../../core/text.ts';

/** A schema's OpenAPI name comes from its export name: `newAgentSchema` becomes `NewAgent`. */
const CONTRACTS = [
  ...[activity, agents, alerts, approvals, comments, companies, costs, documents],
  ...[goals, issues, planning, projects, pulse, runs, secrets, wakes, webhooks],
  { okSchema: output.ok, errorSchema: output.error, streamMessageSchema },
];

type Direction = 'input' | 'output';

function optionsFor(io: Direction): Pick<z.core.ToJSONSchemaParams, 'io' | 'override'> {
  return {
    io,
    override({ jsonSchema }) {
      // The format makes the pattern redundant.
      if (jsonSchema.format === 'uuid' || jsonSchema.format === 'date-time') delete jsonSchema.pattern;
      // A client must not break when a later version adds a field.
      if (io === 'output' && jsonSchema.additionalProperties === false) delete jsonSchema.additionalProperties;
    },
  };
}

/** OpenAPI lists the fields of a query one by one. */
export function fieldsOf(query: z.ZodObject): { name: string; required: boolean; schema: JsonObject }[] {
  const { properties = {}, required = [] } = z.toJSONSchema(query, optionsFor('input'));
  return Object.entries(properties).map(([name, schema]) => ({
    name,
    required: required.includes(name),
    schema: schema as JsonObject,
  }));
}

function withoutIds({ $id, $schema, ...schema }: z.core.JSONSchema.BaseSchema): JsonObject {
  return schema;
}

export function pathOf(name: string): string {
  return `#/components/schemas/${name}`;
}

/** Collects the named schemas, so that the document has each of them once. */
export class SchemaCatalogue {
  private readonly used = { input: z.registry<{ id: string }>(), output: z.registry<{ id: string }>() };
  private readonly contractNames = new Map<unknown, string>(
    CONTRACTS.flatMap(Object.entries).map(([name, schema]) => [schema, capitalised(name.replace(/Schema$/, ''))]),
  );

  /** Returns a reference for a named schema, and the full definition for any other. */
  describe(schema: z.core.$ZodType, io: Direction): JsonObject {
    if (schema instanceof z.ZodArray && io === 'output')
      return { type: 'array', items: this.describe(schema.element, io) };
    const id = this.contractNames.get(schema);
    // The input and output forms of one schema differ, so only one of them can use its name.
    if (!id || this.used[io === 'input' ? 'output' : 'input'].has(schema))
      return withoutIds(z.toJSONSchema(schema, optionsFor(io)));
    this.used[io].add(schema, { id });
    return { $ref: pathOf(id) };
  }

  components(): JsonObject {
    const named = (['input', 'output'] as const).flatMap((io) =>
      Object.entries(z.toJSONSchema(this.used[io], { ...optionsFor(io), uri: pathOf }).schemas),
    );
    return Object.fromEntries(named.map(([name, schema]) => [name, withoutIds(schema)]));
  }
}
