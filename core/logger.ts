type LogMethod = (fields: object, message: string) => void;

/** The server's own log. Fields hold ids and causes, never payloads or secrets. */
export interface Logger {
  debug: LogMethod;
  info: LogMethod;
  warn: LogMethod;
  error: LogMethod;
}
