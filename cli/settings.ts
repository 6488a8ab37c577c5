import { readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { z } from 'zod';
import { flag, numeric, word } from '../core/contracts/input.ts';
import { OperatorError } from '../core/errors.ts';
import type { TemporalTarget } from '../temporal/connection.ts';
import { readPriceFile } from './price-file.ts';

const whole = (min: number, max = 2 ** 31 - 1) =>
  numeric(z.number().int().min(min).max(max)).describe(
    `a whole number from ${min}${max < 2 ** 31 - 1 ? ` to ${max}` : ' up'}`,
  );
const httpUrl = z.url({ protocol: /^https?$/ });
const origin = httpUrl
  .refine((url) => URL.canParse(url) && /^\/*$/.test(new URL(url).pathname))
  .transform((url) => new URL(url).origin)
  .describe('an address with no path, such as https://systole.example.com');
const path = z.string().transform((given) => resolve(given.replace(/^~(?=\/|$)/, homedir())));
const yesOrNo = z
  .preprocess(
    (text) => ({ 1: true, yes: true, on: true, 0: false, no: false, off: false })[String(text).toLowerCase()] ?? text,
    flag,
  )
  .describe('true or false');
const text = z.string().optional();

const pem = path
  .transform((file, context) => {
    try {
      return readFileSync(file);
    } catch {
      context.addIssue('unreadable');
      return z.NEVER;
    }
  })
  .describe('the path of a readable PEM file')
  .optional();

/** Each description finishes the sentence "set it to …". */
const settingsSchema = z.object({
  SYSTOLE_HOME: path.default(join(homedir(), '.systole')),
  PORT: whole(1, 65_535).default(3100),
  HOST: z.string().default('127.0.0.1'),
  SYSTOLE_PUBLIC_URL: origin.optional(),
  SYSTOLE_INTERNAL_URL: origin.optional(),
  SYSTOLE_BOARD_TOKEN: z
    .string()
    .regex(/^[!-~]+$/)
    .describe('printable ASCII with no spaces')
    .optional(),
  SYSTOLE_SECRETS_KEY: z
    .string()
    .min(16)
    .describe('16 characters or more, such as the output of `openssl rand -hex 32`')
    .optional(),
  SYSTOLE_MAX_RUNS: whole(1, 10_000).default(8),
  SYSTOLE_MIN_INTERVAL_SEC: whole(1).default(30),
  SYSTOLE_DRAIN_SEC: whole(0, 86_400).default(30),
  SYSTOLE_LEASE_SEC: whole(6, 3600).default(60),
  SYSTOLE_DETACH_SEC: whole(0, 86_400).default(600),
  SYSTOLE_SANDBOX: word(['optional', 'required']).describe('optional or required').default('optional'),
  // This throws its own error, which names the mistake in the file.
  SYSTOLE_PRICES_FILE: path.transform(readPriceFile).optional(),
  SYSTOLE_SERVER_LOG_LEVEL: word(['debug', 'info', 'warn', 'error'])
    .describe('debug, info, warn or error')
    .default('info'),
  SYSTOLE_SERVER_LOG_FORMAT: word(['pretty', 'json']).describe('pretty or json').optional(),

  DATABASE_URL: z
    .string()
    .regex(/^postgres(ql)?:\/\//i)
    .describe('an address such as postgresql://user:password@host:5432/systole')
    .optional(),
  TEMPORAL_ADDRESS: z
    .string()
    .regex(/^[^/\s]+$/)
    .describe('a host and port, such as localhost:7233')
    .optional(),
  TEMPORAL_NAMESPACE: z.string().default('default'),
  TEMPORAL_API_KEY: text,
  TEMPORAL_TLS: yesOrNo.optional(),
  TEMPORAL_TLS_CLIENT_CERT_PATH: pem,
  TEMPORAL_TLS_CLIENT_KEY_PATH: pem,
  TEMPORAL_TLS_SERVER_CA_CERT_PATH: pem,
  TEMPORAL_TLS_SERVER_NAME: text,
  SYSTOLE_TEMPORAL_UI_URL: httpUrl.describe('an address such as http://localhost:8233').optional(),
  SYSTOLE_TEMPORAL_CLI: path.optional(),

  SYSTOLE_LOG_STORE: word(['local_file', 'object_store', 'postgres'])
    .describe('local_file, object_store or postgres')
    .default('local_file'),
  SYSTOLE_LOG_BASE_PATH: path.optional(),
  SYSTOLE_LOG_COMPRESS: yesOrNo.default(false),
  SYSTOLE_LOG_MAX_BYTES: whole(1024, 2 ** 50).optional(),
  SYSTOLE_LOG_RETENTION_DAYS: numeric(z.number().min(0).max(36_500))
    .describe('a number of days, or 0 to keep logs for ever')
    .default(30),
  SYSTOLE_MAX_EXCERPT_BYTES: whole(256, 1_048_576).default(32_768),
  SYSTOLE_LOG_BUCKET: text,
  SYSTOLE_LOG_PREFIX: z.string().default(''),
  SYSTOLE_LOG_ENDPOINT: httpUrl.describe('an address such as https://s3.example.com').optional(),
  SYSTOLE_LOG_REGION: text,
  AWS_REGION: text,
  AWS_ACCESS_KEY_ID: text,
  AWS_SECRET_ACCESS_KEY: text,
  AWS_SESSION_TOKEN: text,
});

export type Settings = z.output<typeof settingsSchema>;

export const SETTING_NAMES = Object.keys(settingsSchema.shape);

/** A blank setting counts as unset. The message never repeats the value, which may be a secret. */
export function readSettings(env: NodeJS.ProcessEnv): Settings {
  const given = Object.entries(env).flatMap(([name, value]) => (value?.trim() ? [[name, value.trim()]] : []));
  const result = settingsSchema.safeParse(Object.fromEntries(given));
  if (result.success) return result.data;
  const name = result.error.issues[0]?.path[0] as keyof Settings;
  const schema = settingsSchema.shape[name];
  const { description } = ('unwrap' in schema ? schema.unwrap() : schema) as z.ZodType;
  throw new OperatorError(`${name} is not valid: set it to ${description}.`);
}

/** For commands that only look for a running server, and should not fail on its other settings. */
export function readHomePath(env: NodeJS.ProcessEnv): string {
  return readSettings({ SYSTOLE_HOME: env.SYSTOLE_HOME }).SYSTOLE_HOME;
}

export function maybeExternalTemporal(settings: Settings): TemporalTarget | undefined {
  const { TEMPORAL_ADDRESS: address } = settings;
  if (!address) return undefined;
  const { TEMPORAL_TLS_CLIENT_CERT_PATH: crt, TEMPORAL_TLS_CLIENT_KEY_PATH: key, TEMPORAL_API_KEY: apiKey } = settings;
  if (Boolean(crt) !== Boolean(key))
    throw new OperatorError(
      'A client certificate needs its key: set both TEMPORAL_TLS_CLIENT_CERT_PATH and TEMPORAL_TLS_CLIENT_KEY_PATH.',
    );
  const tls = {
    clientCertPair: crt && key && { crt, key },
    serverRootCACertificate: settings.TEMPORAL_TLS_SERVER_CA_CERT_PATH,
    serverNameOverride: settings.TEMPORAL_TLS_SERVER_NAME,
  };
  const usesTls = settings.TEMPORAL_TLS ?? (Boolean(apiKey) || Object.values(tls).some(Boolean));
  return { address, namespace: settings.TEMPORAL_NAMESPACE, apiKey, tls: usesTls && tls };
}
