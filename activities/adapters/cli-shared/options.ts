// Reads the options in a user's `extraArgs`, so that ours do not collide with them.

/** Whether `args` has the option, as `--model`, `--model=x`, `-m` or `-mx`. */
export function hasOption(args: string[], ...names: string[]): boolean {
  return args.some((arg) => names.some((name) => arg === name || maybeAttachedValue(arg, name) !== undefined));
}

/** Every value that `args` gives to an option. */
export function optionValues(args: string[], ...names: string[]): string[] {
  return args.flatMap((arg, index) =>
    names.includes(arg)
      ? args.slice(index + 1, index + 2)
      : names.flatMap((name) => maybeAttachedValue(arg, name) ?? []),
  );
}

/** `args` without an option that takes one value. */
export function withoutOption(args: string[], name: string): string[] {
  return args.filter((arg, index) => !hasOption([arg], name) && args[index - 1] !== name);
}

/** Our use of an option that may be given once. It is left out if the user gives that option under any of its names. */
export function unlessGiven(
  extraArgs: string[],
  ours: [name: string, ...values: string[]],
  ...aliases: string[]
): string[] {
  return hasOption(extraArgs, ours[0], ...aliases) ? [] : ours;
}

/** Linux refuses an argument of 128 KiB. */
export function fitsInArgument(text: string): boolean {
  return Buffer.byteLength(text) < 128 * 1024;
}

function maybeAttachedValue(arg: string, name: string): string | undefined {
  if (arg.startsWith(`${name}=`)) return arg.slice(name.length + 1);
  return name.length === 2 && arg.length > 2 && arg.startsWith(name) ? arg.slice(2) : undefined;
}
