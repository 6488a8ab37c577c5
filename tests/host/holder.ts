// Stands in for a Systole server: `holder <home|postgres|temporal> <home path>`. It ends when its input does.
import { once } from 'node:events';
import { startEmbeddedPostgres } from '../../cli/embedded/postgres.ts';
import { openHome } from '../../cli/home.ts';
import { startEmbeddedTemporal } from '../../temporal/embedded/server.ts';

const [part, homePath] = process.argv.slice(2);
const ignore = () => {};
const logger = { debug: ignore, info: ignore, warn: ignore, error: ignore };

const home = await openHome(homePath);
const server = await { postgres: startEmbeddedPostgres, temporal: startEmbeddedTemporal }[part]?.({ homePath, logger });
home.publishInstance({
  url: '',
  token: '',
  temporal: { address: '', namespace: '' },
  databaseUrl: '',
  pid: process.pid,
});
console.log(JSON.stringify({ ...server, pid: process.pid }));

await once(process.stdin.resume(), 'end');
await server?.stop();
home.close();
