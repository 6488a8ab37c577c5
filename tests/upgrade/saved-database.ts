// What record-database.ts and saved-databases.test.ts must agree on.
import { join } from 'node:path';

/** Has one folder for each release, with `data.sql`, `answers.jsonl` and `details.json`. */
export const DATABASES_FOLDER = join(import.meta.dirname, '../fixtures/databases');

export const SECRET_VALUE = 'made-up-deploy-token';

export const SETTINGS = {
  SYSTOLE_SECRETS_KEY: 'made-up-key-of-a-saved-database',
  SYSTOLE_LOG_STORE: 'postgres',
  // The saved logs get older every day, and must not be pruned.
  SYSTOLE_LOG_RETENTION_DAYS: '0',
  // A webhook's URL would otherwise contain the port, which differs at each start.
  SYSTOLE_PUBLIC_URL: 'https://systole.example',
};
