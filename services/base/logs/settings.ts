export type LogStoreName = 'local_file' | 'object_store' | 'postgres';

export interface ObjectStoreSettings {
  bucket: string;
  prefix: string;
  /** For anything but Amazon S3. The bucket goes in the path. */
  endpoint?: string;
  region: string;
  accessKeyId: string;
  secretAccessKey: string;
  sessionToken?: string;
}

export interface LogSettings {
  /** Where new logs go. */
  store: LogStoreName;
  basePath: string;
  compress: boolean;
  /** A log is cut at this size: by default 1 GiB, or 10 MiB in PostgreSQL. */
  maxBytes: number | undefined;
  maxExcerptBytes: number;
  objectStore: ObjectStoreSettings | undefined;
}
