/** `text` is anything that contains the CLI's version, such as the output of `--version`. */
export function maybeVersionWarning(label: string, text: string, oldestMetered: string): string | undefined {
  const version = /\d+\.\d+\.\d+/.exec(text)?.[0];
  // A build from source has the version 0.0.0.
  if (!version || version === '0.0.0' || version.localeCompare(oldestMetered, 'en', { numeric: true }) >= 0)
    return undefined;
  return `${label} ${version} is too old to be metered reply by reply, so it can exceed a budget. Update it to ${oldestMetered} or later.`;
}
