// GitHub's published description of its API. The package takes 400 MB, so one file of it is fetched on first use.
import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { mkdir, mkdtemp, readFile, rename, rm } from 'node:fs/promises';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import Ajv from 'ajv';

const VERSION = '24.0.0';
const CACHE = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'systole-tests');
const BLANKS = { string: '', integer: 0, number: 0, boolean: false, array: [] };
/** GitHub documents these once, for every route: a wrong token, a rate limit, and a repository out of sight. */
const COMMON_ERRORS = [401, 403, 404, 429];

async function install() {
  const path = join(CACHE, `github-openapi-${VERSION}.json`);
  if (existsSync(path)) return path;
  await mkdir(CACHE, { recursive: true });
  const cwd = await mkdtemp(`${path}-installing-`);
  try {
    const file = 'package/generated/api.github.com.json';
    await promisify(execFile)('npm', ['pack', '--silent', `@octokit/openapi@${VERSION}`], { cwd });
    await promisify(execFile)('tar', ['-xzf', `octokit-openapi-${VERSION}.tgz`, file], { cwd });
    await rename(join(cwd, file), path);
  } finally {
    await rm(cwd, { recursive: true, force: true });
  }
  return path;
}

/** OpenAPI 3.0 has a word of its own for what JSON Schema says with `anyOf`. */
function toJsonSchema(_key: string, value) {
  if (value?.nullable !== true) return value;
  const { nullable: _, ...schema } = value;
  return { anyOf: [schema, { type: 'null' }] };
}

export async function loadGithubApi() {
  const document = JSON.parse(await readFile(await install(), 'utf8'), toJsonSchema);
  const ajv = new Ajv({ strict: false, validateFormats: false, validateSchema: false });
  ajv.addSchema({ components: { schemas: document.components.schemas } }, 'github');
  const validators = new Map();
  const resolve = (node) =>
    node?.$ref
      ? resolve(
          node.$ref
            .split('/')
            .slice(1)
            .reduce((parent, key) => parent[key], document),
        )
      : node;
  const schemaOf = (message) => resolve(message)?.content?.['application/json']?.schema;

  function validate(what: string, schema, value: unknown) {
    if (!validators.has(schema))
      validators.set(schema, ajv.compile(JSON.parse(JSON.stringify(schema).replaceAll('"#/', '"github#/'))));
    const isValid = validators.get(schema);
    if (!isValid(value)) throw new Error(`${what}: ${ajv.errorsText(isValid.errors)}`);
  }

  /** Gives each required field that is missing a blank value. A field that the description lacks is refused. */
  function complete(node, given?) {
    const schema = resolve(node);
    if (given === null) return null;
    if (schema.anyOf)
      return given === undefined && schema.anyOf.at(-1).type === 'null' ? null : complete(schema.anyOf[0], given);
    if (Array.isArray(given)) return given.map((item) => complete(schema.items, item));
    if (!schema.properties) return given ?? schema.enum?.[0] ?? BLANKS[schema.type] ?? {};
    const names = new Set([...(schema.required ?? []), ...Object.keys(given ?? {})]);
    return Object.fromEntries(
      [...names].map((name) => {
        if (!schema.properties[name]) throw new Error(`GitHub describes no field "${name}" here`);
        return [name, complete(schema.properties[name], given?.[name])];
      }),
    );
  }

  /** `route` is a method and a path below the repository, with GitHub's names for its parts. */
  return (route: string) => {
    const [method, path] = route.split(' ');
    const operation = document.paths[`/repos/{owner}/{repo}/${path}`][method.toLowerCase()];
    return {
      checkRequest(parameters: Record<string, string>, body: unknown) {
        for (const [name, text] of Object.entries(parameters)) {
          const schema = operation.parameters.map(resolve).find((each) => each.name === name)?.schema;
          if (!schema) throw new Error(`${route} has no parameter "${name}"`);
          validate(`${route}, ${name}`, schema, schema.type === 'integer' ? Number(text) : text);
        }
        if (body === undefined && !operation.requestBody) return;
        validate(route, schemaOf(operation.requestBody), body);
        complete(schemaOf(operation.requestBody), body);
      },
      answer(status: number, fields: unknown) {
        const common = COMMON_ERRORS.includes(status) && document.components.schemas['basic-error'];
        const schema = schemaOf(operation.responses[status]) ?? common;
        if (!schema) throw new Error(`${route} never answers ${status}`);
        const body = complete(schema, fields);
        validate(`The answer to ${route}`, schema, body);
        return body;
      },
    };
  };
}
