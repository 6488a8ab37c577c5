// The places where a secret must never be. Each is a pair of its name and its content.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { expect } from 'vitest';

export async function everyTable(stack) {
  const tables = await stack.sql(`SELECT tablename FROM pg_tables WHERE schemaname = 'public'`);
  const rows = [];
  for (const { tablename } of tables)
    rows.push([`table ${tablename}`, JSON.stringify(await stack.sql(`SELECT * FROM "${tablename}"`))]);
  return rows;
}

/** Every GET route whose path can be filled in from `ids`. */
export async function everyAnswer(api, ids) {
  const { paths } = await api.get('/openapi.json');
  const filled = Object.keys(paths)
    .filter((path) => paths[path].get && !path.includes('/ws'))
    .map((path) => path.replace(/^\/api/, '').replace(/\{(\w+)\}/g, (whole, name) => ids[name] ?? whole))
    .filter((path) => Object.values(ids).some((id) => path.includes(id)) && !path.includes('{'));
  const answers = [];
  for (const path of filled) answers.push([`GET ${path}`, JSON.stringify((await api.call('GET', path)).body)]);
  return answers;
}

export function everyLogFile({ home }) {
  return readdirSync(join(home, 'run-logs'), { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map(({ parentPath, name }) => {
      const bytes = readFileSync(join(parentPath, name));
      return [`file ${name}`, String(name.endsWith('.gz') ? gunzipSync(bytes) : bytes)];
    });
}

export async function historyOf(stack, agent) {
  const { events } = await stack.temporal().workflow.getHandle(`agent:${agent.id}`).fetchHistory();
  const text = events.map((event) => Buffer.from(event.constructor.encode(event).finish())).join();
  expect(text).toContain(agent.id);
  return [`history of ${agent.name}`, text];
}
