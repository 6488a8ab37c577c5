import { connectDatabase } from '../../prisma/client.ts';
import { forgetKeyCheck } from '../../services/records/secrets/secrets.ts';
import { openHome } from '../home.ts';
import { openDatabase } from '../server/infrastructure.ts';
import { createLogger } from '../server/logger.ts';
import { Teardown } from '../server/teardown.ts';
import { readSettings } from '../settings.ts';
import { print } from '../terminal.ts';

export function migrate(): Promise<number> {
  return withDatabase(async () => print('The database is up to date.'));
}

export function forgetSecretsKey(): Promise<number> {
  return withDatabase(async (url) => {
    // A lost connection also rejects the query, which is where it gets reported.
    const db = connectDatabase(url, () => {});
    await forgetKeyCheck(db).finally(() => db.$disconnect());
    print('The next start accepts a new secrets key. Then enter each secret again, as docs/backup.md says.');
  });
}

async function withDatabase(work: (url: string) => Promise<void>): Promise<number> {
  const settings = readSettings(process.env);
  const logger = createLogger(settings);
  const teardown = new Teardown();
  try {
    // Starting the embedded database requires the home's lock.
    if (!settings.DATABASE_URL) teardown.add(await openHome(settings.SYSTOLE_HOME), (home) => home.close());
    await work(await openDatabase({ settings, logger, teardown }));
    return 0;
  } finally {
    await teardown.run(logger);
  }
}
