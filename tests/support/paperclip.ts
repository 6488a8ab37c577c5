// A stand-in for a running Paperclip. The fixture has what Paperclip 2026.916.1 answered for a small company.
import { once } from 'node:events';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { dirname, join } from 'node:path';

const RECORDED = new Map(
  readFileSync(new URL('../fixtures/paperclip/answers.jsonl', import.meta.url), 'utf8')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line))
    .map(({ path, answer }) => [path, answer]),
);

export const recorded = (path: string) => structuredClone(RECORDED.get(path));

export function writeFiles(folder: string, files: Record<string, string | Buffer | { data: string }>) {
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), content.data ? Buffer.from(content.data, 'base64') : content);
  }
  return folder;
}

/** `change` may replace the answer for a path. It gives a number for an error status. */
export async function servePaperclip(change = (_path: string, answer) => answer) {
  const server = createServer((request, response) => {
    const { pathname, searchParams: query } = new URL(request.url, 'http://localhost');
    const path = pathname.replace(/^\/api/, '');
    let answer = change(path, path === '/health' ? { status: 'starting' } : recorded(path)) ?? 404;
    if (Array.isArray(answer) && query.has('limit')) {
      const indexOf = (cursor: string) => answer.findIndex(({ id }) => id === query.get(cursor));
      // As in the real one, a page of comments starts with its cursor again.
      const start = query.has('after') ? indexOf('after') : indexOf('afterId') + 1;
      answer = answer.slice(start, start + Number(query.get('limit')));
    }
    response.writeHead(typeof answer === 'number' ? answer : 200, { 'content-type': 'application/json' });
    response.end(JSON.stringify(answer));
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  return {
    origin: `http://127.0.0.1:${server.address().port}`,
    close: () => void server.close().closeAllConnections(),
  };
}
