import type { LogStream } from '../vocabulary.ts';

export interface LogLine {
  ts: string;
  stream: LogStream;
  chunk: string;
  seq: number;
}

export interface LogLocation {
  logStore: string;
  logRef: string;
}

/** The run's columns that describe a finished log. */
export interface LogSummary {
  logBytes: number;
  logSha256: string;
  logCompressed: boolean;
  stdoutExcerpt: string;
  stderrExcerpt: string;
}

export interface LogWriter {
  /** Resolves when the buffer has space. Never rejects: after a write error the log is cut, and the run continues. */
  write(stream: LogStream, chunk: string): Promise<void>;
  /** Never rejects. */
  close(): Promise<LogSummary>;
}

export interface LogPage {
  /** Whole lines of JSON. */
  content: string;
  /** Where the content ends. */
  endOffset: number;
  /** How much of the log exists so far. */
  totalBytes: number;
}

/** Run logs, whichever store holds them. */
export interface RunLogs {
  /** Where a new run's log will go. It does no I/O, so the claim can record it before anything is written. */
  locate(run: { companyId: string; agentId: string; id: string }): LogLocation;
  /** Returns at once. The store opens in the background, so it does not delay the process start. */
  open(location: LogLocation, onLine: (line: LogLine) => void): LogWriter;
  /** Goes on with a log whose writer crashed. Write the run's output again from its start: the stored part is skipped. */
  resume(location: LogLocation, onLine: (line: LogLine) => void): Promise<LogWriter>;
  /** Finishes a log whose writer crashed. Undefined if the log is missing or its store is unreachable. */
  salvage(location: LogLocation): Promise<LogSummary | undefined>;
  /**
   * An offset inside a line starts at the next line. Returns undefined if the log does not exist, and throws an
   * `unavailable` refusal if its store is unreachable.
   */
  read(location: LogLocation, range: { offset: number; limitBytes: number }): Promise<LogPage | undefined>;
  delete(location: LogLocation): Promise<void>;
  /** Lists the configured store's logs, sorted by ref, to find those whose run was deleted. */
  list(afterRef?: string): AsyncIterable<LogLocation & { runId: string }>;
}
