export interface TaskFailure {
  cause: string;
  /** The frames in our own code, innermost first. Empty unless the code threw. */
  stack: string[];
}

/** The SDK gives a failed task as the debug print of a Rust value. This takes out the two fields that people need. */
export function readTaskFailure(message: string): TaskFailure {
  const field = (name: string): string | undefined =>
    new RegExp(`\\b${name}: "((?:[^"\\\\]|\\\\.)*)"`)
      .exec(message)?.[1]
      ?.replace(/\\(.)/g, (_, character) => (character === 'n' ? '\n' : character));
  const frames = field('stack_trace')?.match(/(?<=^\s+)at .*/gm) ?? [];
  return {
    cause: (field('message') ?? message).replace(/^\[TMPRL\d+\] /, ''),
    stack: frames.filter(
      (frame) => /[/\\](workflows|core)[/\\][\w/\\-]+\.ts:/.test(frame) && !frame.includes('node_modules'),
    ),
  };
}
