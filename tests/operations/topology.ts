import { mkdtempSync, readFileSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pino } from 'pino';
import { startEmbeddedPostgres } from '../../cli/embedded/postgres.ts';
import { Teardown } from '../../cli/server/teardown.ts';
import { listProcesses } from '../../temporal/embedded/processes.ts';
import { startEmbeddedTemporal } from '../../temporal/embedded/server.ts';
import { startS3 } from '../support/s3.ts';
import { freePort, startStack } from '../support/stack.ts';

export type Topology = Awaited<ReturnType<typeof startTopology>>;

const logger = pino({ level: 'error' });

/** Waits for every start before it throws a failure, so that the teardown knows of everything that started. */
async function together<const Starts extends readonly Promise<unknown>[]>(starts: Starts) {
  await Promise.allSettled(starts);
  return Promise.all(starts);
}

/** Returns the result of `start` with a `destroy` function. If the start fails, it stops what had started. */
async function withTeardown<Parts>(start: (teardown: Teardown) => Promise<Parts>) {
  const teardown = new Teardown();
  const destroy = () => teardown.run(logger);
  try {
    return { ...(await start(teardown)), destroy };
  } catch (error) {
    await destroy();
    throw error;
  }
}

function pidOf(commandPart: string) {
  return listProcesses().find(({ commandLine }) => commandLine.includes(commandPart))?.pid;
}

/**
 * PostgreSQL, Temporal and S3 on loopback, with the settings that point Systole at them. The first two come back
 * by themselves when their `pid()` is killed.
 */
export function startOutsideServers() {
  return withTeardown(async (teardown) => {
    const homePath = teardown.add(realpathSync(mkdtempSync(join(tmpdir(), 'systole-servers-'))), (path) =>
      rmSync(path, { recursive: true, force: true, maxRetries: 3 }),
    );
    const [postgres, temporal, s3] = await together([
      startEmbeddedPostgres({ homePath, logger }).then((server) => teardown.add(server, server.stop)),
      startEmbeddedTemporal({ homePath, logger }).then((server) => teardown.add(server, server.stop)),
      startS3().then((server) => teardown.add(server, server.close)),
    ]);
    return {
      postgres: { ...postgres, pid: () => pidOf(` -D ${join(homePath, 'postgres')}`) },
      temporal: { ...temporal, pid: () => pidOf(` --db-filename ${join(homePath, 'temporal')}`) },
      s3,
      env: {
        DATABASE_URL: postgres.url,
        TEMPORAL_ADDRESS: temporal.address,
        SYSTOLE_SECRETS_KEY: 'the-secrets-key-of-a-test',
        SYSTOLE_LOG_STORE: 'object_store',
        SYSTOLE_LOG_ENDPOINT: String(s3.settings.endpoint),
        SYSTOLE_LOG_BUCKET: s3.settings.bucket,
        AWS_ACCESS_KEY_ID: s3.settings.accessKeyId,
        AWS_SECRET_ACCESS_KEY: s3.settings.secretAccessKey,
      },
    };
  });
}

/**
 * Two API processes and two workers on outside servers, each in a home of its own. Each is a stack, so it can be
 * stopped, signalled and started again. Agents call the first API.
 */
export function startTopology({ env: given = {} }: { env?: Record<string, string> } = {}) {
  return withTeardown(async (teardown) => {
    const servers = teardown.add(await startOutsideServers(), ({ destroy }) => destroy());
    const PORT = String(await freePort());
    const env = { ...servers.env, SYSTOLE_INTERNAL_URL: `http://127.0.0.1:${PORT}`, ...given };

    async function startProcess(args: string[], ownEnv = {}) {
      return teardown.add(await startStack({ args, env: { ...env, ...ownEnv } }), (stack) => {
        stack.server().kill('SIGCONT'); // A frozen process would never act on SIGTERM.
        return stack.destroy();
      });
    }

    async function addWorker(...args: string[]) {
      const stack = await startProcess(['worker', ...args]);
      return { ...stack, id: readFileSync(join(stack.home, 'worker-id'), 'utf8').trim() };
    }

    const [firstApi, secondApi, ...workers] = await together([
      startProcess(['api'], { PORT }),
      startProcess(['api']),
      addWorker(),
      addWorker(),
    ]);
    return { ...servers, env, apis: [firstApi, secondApi] as const, workers, addWorker };
  });
}
