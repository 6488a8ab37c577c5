import { homedir } from 'node:os';
import { resolve } from 'node:path';
import { asJsonObject, type JsonObject } from '../../core/json.ts';

const isNotRooted = (text: string): boolean => !/^(\/|~(\/|$)|\{\{|$)/.test(text);

/** Each field that may hold a path, and how to tell a relative path from its other values. `*` is any key. */
const PATH_FIELDS: [field: string, isRelative: (text: string) => boolean][] = [
  ['projects.*.repository.url', (url) => !/^([^/]+:|\/|$)/.test(url)],
  ...['agents.*', 'agents.*.runtimeConfig.fallback'].flatMap((holder): typeof PATH_FIELDS => [
    [`${holder}.adapterConfig.cwd`, isNotRooted],
    [`${holder}.adapterConfig.instructionsFilePath`, isNotRooted],
    [`${holder}.adapterConfig.command`, (command) => command.includes('/') && isNotRooted(command)],
  ]),
  ['agents.*.runtimeConfig.sandbox.readPaths.*', isNotRooted],
  ['agents.*.runtimeConfig.sandbox.writePaths.*', isNotRooted],
];

interface Place {
  path: string;
  holder: JsonObject;
  key: string;
}

function placesOf(node: unknown, [first = '', ...rest]: string[], prefix = ''): Place[] {
  const holder = Array.isArray(node) ? (node as unknown as JsonObject) : asJsonObject(node);
  return (first === '*' ? Object.keys(holder) : [first]).flatMap((key) =>
    rest.length > 0 ? placesOf(holder[key], rest, `${prefix}${key}.`) : [{ path: prefix + key, holder, key }],
  );
}

export function relativePathsIn(team: JsonObject): Place[] {
  return PATH_FIELDS.flatMap(([field, isRelative]) =>
    placesOf(team, field.split('.')).filter(
      ({ holder, key }) => typeof holder[key] === 'string' && isRelative(holder[key]),
    ),
  );
}

/** The server has another working folder, so each path that is relative to the file becomes absolute. */
export function resolvePaths(team: JsonObject, folder: string): void {
  for (const { holder, key } of relativePathsIn(team))
    holder[key] = resolve(folder, String(holder[key]).replace(/^~(?=\/|$)/, homedir()));
}
