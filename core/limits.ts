export const MEBIBYTE = 1024 * 1024;

export const LIMITS = {
  bodyBytes: 2 * MEBIBYTE,
  /** A wake's payload, a template or a document. */
  contentBytes: MEBIBYTE,
  /** The characters of a rendered prompt. Codex takes no more. */
  promptLength: MEBIBYTE,
  jsonDepth: 64,
  nameLength: 200,
  titleLength: 500,
  reasonLength: 1000,
  waitingWakes: 1000,
  waitingBytes: 64 * MEBIBYTE,
  pageSize: 1000,
} as const;
