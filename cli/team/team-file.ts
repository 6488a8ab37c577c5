import { existsSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import { OperatorError } from '../../core/errors.ts';
import { asJsonObject, isJsonObject, type JsonObject } from '../../core/json.ts';
import { fit } from '../../core/team/fit.ts';
import { nearestHint } from '../../core/team/nearest.ts';
import { truncate } from '../../core/text.ts';
import { pathInside, readText, workingFolder } from '../files/text.ts';
import { YamlFile } from '../files/yaml.ts';
import { Problems } from '../terminal.ts';
import { resolvePaths } from './paths.ts';

export const TEAM_FILE_NAME = 'systole.yaml';

const MAX_PROBLEMS = 20;

export interface Problem {
  field: string;
  message: string;
}

export function maybeTeamFileIn(folder: string): string | undefined {
  return [TEAM_FILE_NAME, 'systole.yml'].map((name) => join(folder, name)).find(existsSync);
}

/** The team file of the working folder, or of the nearest folder above it. */
export function maybeTeamFilePath(folder = workingFolder()): string | undefined {
  return maybeTeamFileIn(folder) ?? (dirname(folder) === folder ? undefined : maybeTeamFilePath(dirname(folder)));
}

export class TeamFile {
  private readonly yaml: YamlFile;
  private readonly folder: string;

  constructor(given: string) {
    const path = resolve(workingFolder(), given);
    const near = relative(workingFolder(), path);
    const name = near.startsWith('..') ? path : near;
    this.folder = dirname(path);
    this.yaml = new YamlFile(readText(path, name), name);
    if (!isJsonObject(this.yaml.value))
      throw new OperatorError(`${name}:1: A team file has keys such as "company:" and "agents:", and this has none.`);
  }

  get companyName(): string {
    return this.yaml.textAt('company.name') ?? String(asJsonObject(asJsonObject(this.yaml.value).company).name ?? '');
  }

  /** The team as the API takes it: with the schema's types, absolute paths, and the text of each instructions file. */
  read(schema: JsonObject): JsonObject {
    const problems: Problem[] = [];
    const team = asJsonObject(
      fit(this.yaml.value, schema, {
        textAt: this.yaml.textAt,
        onUnknownKey(field, key, known) {
          if (problems.length < MAX_PROBLEMS)
            problems.push({ field, message: `This key is not known. ${nearestHint(key, known)}` });
        },
      }),
    );
    for (const [key, agent] of Object.entries(asJsonObject(team.agents))) {
      try {
        this.readInstructions(asJsonObject(agent));
      } catch (error) {
        if (!(error instanceof OperatorError)) throw error;
        problems.push({ field: `agents.${key}.instructionsFile`, message: error.message });
      }
    }
    if (problems.length > 0) throw this.errorFor(problems);
    resolvePaths(team, this.folder);
    return team;
  }

  errorFor(problems: Problem[]): Problems {
    const lines = problems
      .slice(0, MAX_PROBLEMS)
      .map(
        ({ field, message }) =>
          `${this.yaml.placeOf(field)}: ${truncate(field, 200)}: ${message.replace(/\w$/, '$&.')}`,
      );
    return new Problems([...lines, 'Nothing was changed.']);
  }

  private readInstructions(agent: JsonObject): void {
    if (agent.instructionsFile === undefined) return;
    if (agent.instructions !== undefined)
      throw new OperatorError('The agent has "instructions" too. Keep one of the two.');
    const name = String(agent.instructionsFile);
    agent.instructions = readText(pathInside(this.folder, name), name);
    delete agent.instructionsFile;
  }
}
