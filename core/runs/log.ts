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
  /** Resolves when there is room for more. Never rejects: a log that cannot be written is cut, and the run goes on. */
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
  /** Returns at once; the store is opened in the background, off the way from wake to process. */
  open(location: LogLocation, onLine: (line: LogLine) => void): LogWriter;
  /** Finishes the log of a run whose writer died. Undefined when there is none, or it is out of reach. */
  salvage(location: LogLocation): Promise<LogSummary | undefined>;
  /**
   * An offset inside a line reads from the next one. Undefined when the log does not exist, and an `unavailable`
   * refusal when its store is out of reach.
   */
  read(location: LogLocation, range: { offset: number; limitBytes: number }): Promise<LogPage | undefined>;
  delete(location: LogLocation): Promise<void>;
  /** The logs in the configured store in the order of their refs, for finding those whose run is gone. */
  list(afterRef?: string): AsyncIterable<LogLocation & { runId: string }>;
}
