import { access, constants, mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import { OperatorError } from '../../core/errors.ts';
import type { Logger } from '../../core/logger.ts';
import { messageOf } from '../../core/text.ts';
import { BucketRefusal, openBucket } from '../../services/base/logs/bucket.ts';
import { PRIVATE_FOLDER } from '../../services/base/logs/files.ts';
import type { LogSettings, ObjectStoreSettings } from '../../services/base/logs/store.ts';
import type { Settings } from '../settings.ts';

export function logSettingsOf(settings: Settings): LogSettings {
  const objectStore = objectStoreOf(settings);
  if (settings.SYSTOLE_LOG_STORE === 'object_store' && !objectStore) {
    throw new OperatorError(
      'The object_store log store needs a bucket: set SYSTOLE_LOG_BUCKET, AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY.',
    );
  }
  return {
    store: settings.SYSTOLE_LOG_STORE,
    basePath: settings.SYSTOLE_LOG_BASE_PATH ?? join(settings.SYSTOLE_HOME, 'run-logs'),
    compress: settings.SYSTOLE_LOG_COMPRESS,
    maxBytes: settings.SYSTOLE_LOG_MAX_BYTES,
    maxExcerptBytes: settings.SYSTOLE_MAX_EXCERPT_BYTES,
    objectStore,
  };
}

/** Returned whenever it is configured, because old logs may be there even if new ones go to another store. */
function objectStoreOf(settings: Settings): ObjectStoreSettings | undefined {
  const { SYSTOLE_LOG_BUCKET: bucket, AWS_ACCESS_KEY_ID: accessKeyId } = settings;
  const secretAccessKey = settings.AWS_SECRET_ACCESS_KEY;
  if (!bucket || !accessKeyId || !secretAccessKey) return undefined;
  const region = settings.SYSTOLE_LOG_REGION ?? settings.AWS_REGION ?? 'us-east-1';
  return {
    bucket,
    prefix: settings.SYSTOLE_LOG_PREFIX,
    endpoint: settings.SYSTOLE_LOG_ENDPOINT,
    region,
    accessKeyId,
    secretAccessKey,
    sessionToken: settings.AWS_SESSION_TOKEN,
  };
}

/** A wrong setting should fail at startup, and not later as a run with no log. */
export async function checkLogStore({ store, basePath, objectStore }: LogSettings, logger: Logger): Promise<void> {
  if (store === 'local_file') await checkLogFolder(basePath);
  if (store !== 'object_store' || !objectStore) return;
  try {
    for await (const _key of openBucket(objectStore).keys('no-log-begins-so/'));
  } catch (error) {
    if (error instanceof BucketRefusal) throw new OperatorError(`SYSTOLE_LOG_BUCKET cannot be used. ${error.message}`);
    // Runs survive an outage of the log store, so an outage must not prevent a worker from starting.
    logger.warn({ cause: messageOf(error) }, 'The log store is unreachable');
  }
}

async function checkLogFolder(path: string): Promise<void> {
  try {
    await mkdir(path, { recursive: true, mode: PRIVATE_FOLDER });
    await access(path, constants.W_OK);
  } catch (error) {
    throw new OperatorError(
      `Run logs cannot be kept in ${path} (${messageOf(error)}): set SYSTOLE_LOG_BASE_PATH to a folder that you can write to.`,
    );
  }
}
