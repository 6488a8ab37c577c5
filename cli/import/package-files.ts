// The files of a company package. Only what is listed here can be read, so no path in a package leads out of it.
import { readdirSync, statSync } from 'node:fs';
import { join, posix } from 'node:path';
import { OperatorError } from '../../core/errors.ts';
import { asJsonObject, type JsonObject } from '../../core/json.ts';
import { MEBIBYTE } from '../../core/limits.ts';
import { pathInside, readText } from '../files/text.ts';
import { YamlFile } from '../files/yaml.ts';
import { asText, type Losses } from './source.ts';

/** One file has the comments of every issue. */
export const MAX_EXPORT_BYTES = 400 * MEBIBYTE;

const FRONT_MATTER = /^\s*---[ \t]*\n(?:([\s\S]*?)\n)??---[ \t]*(?:\n|$)/;

export interface Markdown {
  fields: JsonObject;
  body: string;
}

export class PackageFiles {
  private readonly unread: Set<string>;
  private readonly known: Set<string>;

  private constructor(
    readonly paths: string[],
    private readonly load: (path: string) => string,
  ) {
    this.known = new Set(paths);
    this.unread = new Set(paths);
  }

  static inFolder(folder: string, losses: Losses): PackageFiles {
    const paths = listFiles(folder, '', losses).sort(new Intl.Collator('en', { numeric: true }).compare);
    return new PackageFiles(paths, (path) => readText(join(folder, path), path, MAX_EXPORT_BYTES));
  }

  /** `files` is the field of that name in the answer of Paperclip's export route. */
  static inMemory(files: JsonObject): PackageFiles {
    const paths = Object.keys(files).filter((path) => typeof files[path] === 'string');
    return new PackageFiles(paths, (path) => String(files[path]).replace(/\r\n?/g, '\n'));
  }

  /** A skill may have such files as examples. */
  named(fileName: string): string[] {
    return this.paths.filter((path) => posix.basename(path) === fileName && !path.startsWith('skills/'));
  }

  maybeRead(path: string): string | undefined {
    if (!this.known.has(path)) return undefined;
    this.unread.delete(path);
    return this.load(path);
  }

  readMarkdown(path: string): Markdown {
    const text = this.maybeRead(path) ?? '';
    const [head = '', yaml = ''] = FRONT_MATTER.exec(text) ?? [];
    return { fields: parseFrontMatter(yaml, path), body: text.slice(head.length).replace(/^\n+/, '').trimEnd() };
  }

  unreadPaths(): string[] {
    return [...this.unread];
  }
}

/** An export repeats a description in the body. A package that a person wrote may have a different text in each. */
export function descriptionOf({ fields, body }: Markdown): string | undefined {
  return [...new Set([asText(fields.description)?.trim(), body])].filter(Boolean).join('\n\n') || undefined;
}

function listFiles(root: string, folder: string, losses: Losses): string[] {
  return readdirSync(join(root, folder), { withFileTypes: true }).flatMap((entry) => {
    const path = posix.join(folder, entry.name);
    if (entry.isDirectory()) return ['.git', 'node_modules'].includes(entry.name) ? [] : listFiles(root, path, losses);
    if (entry.isFile() || isLinkToOwnFile(root, path)) return [path];
    losses.add('Links that do not lead to a file of the package', path);
    return [];
  });
}

function isLinkToOwnFile(root: string, path: string): boolean {
  try {
    return statSync(pathInside(root, path)).isFile();
  } catch (error) {
    if (error instanceof OperatorError) return false;
    throw error;
  }
}

/** People write `description: Plan: then build`, which is not YAML. Its lines still have a clear meaning. */
function parseFrontMatter(yaml: string, path: string): JsonObject {
  const parse = (text: string): JsonObject => asJsonObject(new YamlFile(text, path, 2).value);
  try {
    return parse(yaml);
  } catch (error) {
    if (!(error instanceof OperatorError)) throw error;
    return parse(yaml.replace(/^(\w+): +([^\s"'[{|>].*: .*)$/gm, (_, key, text) => `${key}: ${JSON.stringify(text)}`));
  }
}
