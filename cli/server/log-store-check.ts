import { access, constants, mkdir } from 'node:fs/promises';
import { OperatorError } from '../../core/errors.ts';
import type { Logger } from '../../core/logger.ts';
import { messageOf } from '../../core/text.ts';
import { BucketRefusal, openBucket } from '../../services/base/logs/bucket.ts';
import { PRIVATE_FOLDER } from '../../services/base/logs/files.ts';
import type { LogSettings } from '../../services/base/logs/settings.ts';

/** A wrong setting should end the start, and not show first as a run with no log. */
export async function checkLogStore({ store, basePath, objectStore }: LogSettings, logger: Logger): Promise<void> {
  if (store === 'local_file') await checkLogFolder(basePath);
  if (store !== 'object_store' || !objectStore) return;
  try {
    for await (const _key of openBucket(objectStore).keys('no-log-begins-so/'));
  } catch (error) {
    if (error instanceof BucketRefusal) throw new OperatorError(`SYSTOLE_LOG_BUCKET cannot be used. ${error.message}`);
    // Runs outlast an outage of their log store, so one must not keep a worker from coming back.
    logger.warn({ cause: messageOf(error) }, 'The log store is out of reach');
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
