// `.paperclip.yaml` holds all that the Markdown files of a package cannot.
import { asJsonObject, type JsonObject } from '../../core/json.ts';
import { MEBIBYTE } from '../../core/limits.ts';
import { YamlFile } from '../files/yaml.ts';
import type { PackageFiles } from './package-files.ts';

const NAME = '.paperclip.yaml';

export interface Extension {
  value: JsonObject;
  entryOf(section: string, slug: string): JsonObject;
}

/** Parsed YAML needs some hundred times the memory of its text. So in a large export each task is parsed by itself. */
export function readExtension(files: PackageFiles): Extension {
  const text = files.maybeRead(NAME) ?? files.maybeRead('.paperclip.yml') ?? '';
  const { rest, tasks } = text.length > MEBIBYTE / 4 ? cutOutTasks(text) : { rest: text, tasks: undefined };
  const value = asJsonObject(new YamlFile(rest, NAME).value);
  return {
    value,
    entryOf(section, slug) {
      const task = section === 'tasks' && tasks?.get(slug);
      const entries = task ? new YamlFile(task.text, NAME, task.line).value : value[section];
      return asJsonObject(asJsonObject(entries)[slug]);
    },
  };
}

/** This knows only the layout that Paperclip writes. It leaves any other layout in `rest`. */
function cutOutTasks(text: string): { rest: string; tasks: Map<string, { text: string; line: number }> } {
  const tasks = new Map<string, { text: string; line: number }>();
  const heading = /^tasks:\n(?= {2}\S)/m.exec(text);
  if (!heading) return { rest: text, tasks };
  const start = heading.index + heading[0].length;
  const length = text.slice(start).search(/^[^\s#]/m);
  const end = length < 0 ? text.length : start + length;
  const countLines = (part: string): number => part.split('\n').length - 1;
  let line = countLines(text.slice(0, start)) + 1;
  for (const entry of text.slice(start, end).split(/^(?= {2}[^\s#])/m)) {
    tasks.set(/^ {2}"?([^\n":]*)/.exec(entry)?.[1] ?? '', { text: entry, line });
    line += countLines(entry);
  }
  return { rest: text.slice(0, heading.index) + text.slice(end), tasks };
}
