import { join } from 'node:path';
import { OperatorError } from '../../core/errors.ts';
import type { LogSettings, ObjectStoreSettings } from '../../services/base/logs/settings.ts';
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

/** Set up whenever it is described, since older runs may be there when new ones go elsewhere. */
function objectStoreOf(settings: Settings): ObjectStoreSettings | undefined {
  const {
    SYSTOLE_LOG_BUCKET: bucket,
    AWS_ACCESS_KEY_ID: accessKeyId,
    AWS_SECRET_ACCESS_KEY: secretAccessKey,
  } = settings;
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
