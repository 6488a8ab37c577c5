export function tryLock(path: string, mode: 'shared' | 'exclusive'): (() => void) | undefined;
