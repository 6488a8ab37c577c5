// Reads YAML, and remembers where each value was written.
import {
  type Alias,
  isAlias,
  isMap,
  isScalar,
  isSeq,
  LineCounter,
  type Node,
  parseDocument,
  visit,
  type YAMLMap,
} from 'yaml';
import { OperatorError } from '../../core/errors.ts';
import { isJsonObject, type JsonObject } from '../../core/json.ts';
import { LIMITS } from '../../core/limits.ts';
import { pathTo } from '../../core/team/fit.ts';
import { MAX_FILE_BYTES } from './text.ts';

const QUOTE_IT = 'Put the value in quotes.';

/** Text that was copied from a web page has these, and the library's own message does not name them. */
const INVISIBLE_CAUSES: [RegExp, string][] = [
  [/\u00a0/, 'The line has a no-break space. Replace it with an ordinary space'],
  [/^```/, 'The line is the fence of a Markdown code block. Remove it'],
];

/** About what a value takes in memory, without its text. */
const NODE_BYTES = 64;

export class YamlFile {
  readonly value: unknown;
  private readonly lines = new LineCounter();
  private readonly offsets = new Map<string, number>();
  private readonly texts = new Map<string, string>();
  private readonly anchored = new Map<Alias, Node | undefined>();
  /** How much more the aliases may expand to. */
  private room = MAX_FILE_BYTES;
  private openAliases = 0;

  /** `firstLine` is for YAML that is a part of a longer file. */
  constructor(
    text: string,
    private readonly name: string,
    private readonly firstLine = 1,
  ) {
    // The library's check for repeated keys takes quadratic time, so `readMap` has its own.
    const document = parseDocument(text, { lineCounter: this.lines, prettyErrors: false, uniqueKeys: false });
    const [problem] = [...document.errors, ...document.warnings];
    if (problem?.code === 'MULTIPLE_DOCS')
      throw this.errorAt(problem.pos[0], 'A second document starts here. Keep one.');
    if (problem) {
      const line = text.split('\n')[this.lines.linePos(problem.pos[0]).line - 1] ?? '';
      const cause = INVISIBLE_CAUSES.find(([sign]) => sign.test(line))?.[1] ?? problem.message;
      throw this.errorAt(problem.pos[0], `This is not valid YAML: ${cause}.`);
    }
    const anchors = new Map<string, Node>();
    visit(document, {
      Node: (_, node) => {
        if (isAlias(node)) this.anchored.set(node, anchors.get(node.source));
        else if (node.anchor) anchors.set(node.anchor, node);
      },
    });
    this.value = this.read(document.contents, '', 0);
  }

  /** A value that is not text, as it was written. */
  readonly textAt = (path: string): string | undefined => this.texts.get(path);

  /** The file and the line of a path such as `agents.lead.name`, or of its nearest parent that the file has. */
  placeOf(path: string): string {
    const parts = path.split('.');
    while (parts.length > 0 && !this.offsets.has(parts.join('.'))) parts.pop();
    return this.placeAt(this.offsets.get(parts.join('.')) ?? 0);
  }

  private read(node: unknown, path: string, depth: number): unknown {
    const offset = (node as Node | null)?.range?.[0] ?? 0;
    if (this.openAliases > 0) this.room -= NODE_BYTES + (isScalar(node) ? (node.source?.length ?? 0) : 0);
    if (this.room < 0) throw this.errorAt(offset, 'The aliases multiply this to more than 5 MiB. Use fewer of them.');
    if (depth > LIMITS.jsonDepth) throw this.errorAt(offset, 'This is nested too deeply, or an alias contains itself.');
    if (isAlias(node)) return this.readAlias(node, path, depth);
    if (isMap(node)) return this.readMap(node, path, depth);
    if (isSeq(node))
      return node.items.map((item, index) => {
        this.offsets.set(pathTo(path, index), (item as Node).range?.[0] ?? offset);
        return this.read(item, pathTo(path, index), depth + 1);
      });
    if (!isScalar(node) || node.value === null) return null;
    if (typeof node.value !== 'string') this.texts.set(path, String(node.source));
    const isJson = ['string', 'boolean'].includes(typeof node.value) || Number.isFinite(node.value);
    return isJson ? node.value : node.source;
  }

  private readAlias(alias: Alias, path: string, depth: number): unknown {
    const target = this.anchored.get(alias);
    if (!target)
      throw this.errorAt(
        alias.range?.[0] ?? 0,
        `No anchor above is named "${alias.source}". If the * is text: ${QUOTE_IT}`,
      );
    this.openAliases++;
    const value = this.read(target, path, depth + 1);
    this.openAliases--;
    return value;
  }

  /** A map's own keys win over those that `<<` merges in, and an earlier merge wins over a later one. */
  private readMap(map: YAMLMap, path: string, depth: number): JsonObject {
    const isMerge = ({ key }: { key: unknown }): boolean =>
      isScalar(key) && key.type === 'PLAIN' && key.source === '<<';
    const entries = new Map<string, unknown>();
    for (const source of map.items
      .filter(isMerge)
      .flatMap(({ value }) => (isSeq(value) ? value.items : [value]))
      .reverse()) {
      const merged = this.read(source, path, depth + 1);
      if (!isJsonObject(merged)) throw this.errorAt(map.range?.[0] ?? 0, '"<<" needs a map, as in "<<: *defaults".');
      for (const [key, item] of Object.entries(merged)) entries.set(key, item);
    }
    const ownKeys = new Set<string>();
    for (const { key: keyNode, value } of map.items.filter((item) => !isMerge(item))) {
      const offset = (keyNode as Node | null)?.range?.[0] ?? map.range?.[0] ?? 0;
      if (!isScalar(keyNode)) throw this.errorAt(offset, `YAML reads "{{" as a map inside a map. ${QUOTE_IT}`);
      const key = String(keyNode.source);
      if (ownKeys.has(key)) throw this.errorAt(offset, `"${key}" is here twice. Remove or rename one of them.`);
      ownKeys.add(key);
      this.offsets.set(pathTo(path, key), offset);
      entries.set(key, this.read(value, pathTo(path, key), depth + 1));
    }
    return Object.fromEntries(entries);
  }

  private placeAt(offset: number): string {
    return `${this.name}:${Math.max(this.lines.linePos(offset).line, 1) + this.firstLine - 1}`;
  }

  private errorAt(offset: number, message: string): OperatorError {
    return new OperatorError(`${this.placeAt(offset)}: ${message}`);
  }
}
