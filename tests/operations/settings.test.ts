import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { installation } from '../../cli/installation.ts';
import { logSettingsOf } from '../../cli/server/log-settings.ts';
import { settingsForRole } from '../../cli/server/roles.ts';
import { maybeExternalTemporal, readSettings, SETTING_NAMES } from '../../cli/settings.ts';

const SPLIT = {
  DATABASE_URL: 'postgresql://systole@db.test/systole',
  TEMPORAL_ADDRESS: 'temporal.test:7233',
  SYSTOLE_SECRETS_KEY: 'sixteen-characters',
  SYSTOLE_LOG_STORE: 'postgres',
  SYSTOLE_BOARD_TOKEN: 'token',
  SYSTOLE_INTERNAL_URL: 'http://api.test:3100',
};

test('the docs list every setting, once', () => {
  const page = readFileSync(join(installation.rootPath, 'docs/settings.md'), 'utf8');

  const listed = [...page.matchAll(/^\| `([A-Z_]+)`/gm)].map(([, name]) => name);

  expect(listed.toSorted()).toEqual(SETTING_NAMES.toSorted());
});

test('settings may have any case and surrounding white space', () => {
  const given = { PORT: ' 8080\r', SYSTOLE_LOG_STORE: 'Postgres', SYSTOLE_LOG_COMPRESS: 'ON', SYSTOLE_MAX_RUNS: ' ' };

  expect(readSettings({ ...given, SYSTOLE_PUBLIC_URL: 'HTTPS://Systole.test/' })).toMatchObject({
    PORT: 8080,
    SYSTOLE_LOG_STORE: 'postgres',
    SYSTOLE_LOG_COMPRESS: true,
    SYSTOLE_MAX_RUNS: 8,
    SYSTOLE_PUBLIC_URL: 'https://systole.test',
  });
});

test.for([
  ['PORT', '65536'],
  ['SYSTOLE_MAX_RUNS', '1e3'],
  ['SYSTOLE_LOG_RETENTION_DAYS', '-7'],
  ['SYSTOLE_LOG_COMPRESS', 'maybe'],
  ['SYSTOLE_PUBLIC_URL', 'https://other.test/under/a/path'],
  ['SYSTOLE_SECRETS_KEY', 'hunter2'],
  ['SYSTOLE_PRICES_FILE', '/no/such/file'],
  ['DATABASE_URL', 'mysql://root:hunter2@db.test/systole'],
  ['TEMPORAL_ADDRESS', 'http://temporal.test:7233'],
  ['TEMPORAL_TLS_SERVER_CA_CERT_PATH', '/no/such/file'],
])('%s=%s is refused with a hint, and the message omits the value', ([name, value]) => {
  const read = () => readSettings({ [name]: value });

  expect(read).toThrow(new RegExp(`^${name} is not valid: set it to (?!undefined)`));
  expect(read).not.toThrow(value);
});

test.for([
  ['api', 'DATABASE_URL'],
  ['api', 'TEMPORAL_ADDRESS'],
  ['api', 'SYSTOLE_SECRETS_KEY'],
  ['api', 'SYSTOLE_LOG_STORE'],
  ['api', 'SYSTOLE_BOARD_TOKEN'],
  ['worker', 'DATABASE_URL'],
  ['worker', 'TEMPORAL_ADDRESS'],
  ['worker', 'SYSTOLE_SECRETS_KEY'],
  ['worker', 'SYSTOLE_LOG_STORE'],
  ['worker', 'SYSTOLE_INTERNAL_URL'],
])('"systole %s" needs %s', ([role, name]) => {
  settingsForRole(role, readSettings(SPLIT));

  expect(() => settingsForRole(role, readSettings({ ...SPLIT, [name]: '' }))).toThrow(`set ${name}`);
});

test('the object store needs a bucket and credentials', () => {
  const settings = readSettings({ SYSTOLE_LOG_STORE: 'object_store', SYSTOLE_LOG_BUCKET: 'logs' });

  expect(() => logSettingsOf(settings)).toThrow('AWS_ACCESS_KEY_ID');
});

test('an API key or a certificate turns TLS on, and half a certificate is refused', () => {
  const tlsOf = (env) => maybeExternalTemporal(readSettings({ ...SPLIT, ...env })).tls;
  const certificate = { TEMPORAL_TLS_CLIENT_CERT_PATH: import.meta.filename };

  expect(tlsOf({})).toBe(false);
  expect(tlsOf({ TEMPORAL_API_KEY: 'key' })).toBeTruthy();
  expect(tlsOf({ TEMPORAL_API_KEY: 'key', TEMPORAL_TLS: 'false' })).toBe(false);
  expect(tlsOf({ ...certificate, TEMPORAL_TLS_CLIENT_KEY_PATH: import.meta.filename }).clientCertPair).toBeTruthy();
  expect(() => tlsOf(certificate)).toThrow('TEMPORAL_TLS_CLIENT_KEY_PATH');
});
