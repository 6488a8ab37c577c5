// YAML guesses the type of a value from how it looks. The schema knows the type, so this follows the schema.
import { asJsonObject, isJsonObject, type JsonObject } from '../json.ts';

export interface Fitting {
  /** A value as it was written. It keeps `1.10` from becoming "1.1". */
  textAt?(path: string): string | undefined;
  /** Hears of each key that the schema does not have. Such a key is dropped. */
  onUnknownKey(path: string, key: string, known: string[]): void;
}

const SWITCHES = new Map(Object.entries({ true: true, yes: true, on: true, false: false, no: false, off: false }));

/** Converts each value to the type that the schema expects, if it can. It leaves every other mistake to the server. */
export function fit(value: unknown, schema: unknown, fitting: Fitting, path = ''): unknown {
  const options = optionsOf(schema);
  const ofType = (type: string): JsonObject[] => options.filter((option) => [option.type].flat().includes(type));
  if (Array.isArray(value))
    return value.map((item, index) => fit(item, ofType('array')[0]?.items, fitting, pathTo(path, index)));
  if (isJsonObject(value)) {
    const option = ofType('object').find((each) => hasFixedValuesOf(each, value));
    return option ? fitObject(value, option, fitting, path) : value;
  }
  const accepts = (type: string): boolean => ofType(type).length > 0;
  const acceptsNumber = accepts('number') || accepts('integer');
  if (value === null || (typeof value === 'number' ? acceptsNumber : accepts(typeof value))) return value;
  if (typeof value !== 'string') return accepts('string') ? (fitting.textAt?.(path) ?? String(value)) : value;
  if (acceptsNumber && /^\s*[+-]?\d+(\.\d+)?\s*$/.test(value)) return Number(value);
  return accepts('boolean') ? (SWITCHES.get(value.trim().toLowerCase()) ?? value) : value;
}

export function pathTo(parent: string, key: string | number): string {
  return parent ? `${parent}.${key}` : String(key);
}

function fitObject(value: JsonObject, schema: JsonObject, fitting: Fitting, path: string): JsonObject {
  const properties = propertiesFor(value, schema);
  const entries = Object.entries(value).flatMap(([key, item]): [string, unknown][] => {
    const itemPath = pathTo(path, key);
    // A field with no value counts as left out.
    if (Object.hasOwn(properties, key))
      return item === null ? [] : [[key, fit(item, properties[key], fitting, itemPath)]];
    if (schema.additionalProperties !== false)
      return [[key, fit(item, schema.additionalProperties, fitting, itemPath)]];
    if (!Object.keys(asJsonObject(schema.patternProperties)).some((pattern) => new RegExp(pattern).test(key)))
      fitting.onUnknownKey(itemPath, key, Object.keys(properties));
    return [];
  });
  return Object.fromEntries(entries);
}

function optionsOf(given: unknown): JsonObject[] {
  const schema = asJsonObject(given);
  const options = schema.anyOf ?? schema.oneOf;
  return Array.isArray(options) ? options.flatMap(optionsOf) : [schema];
}

/** Adds the properties of each `if` that holds. That is how an adapter's type selects its configuration. */
function propertiesFor(value: JsonObject, { properties, allOf }: JsonObject): JsonObject {
  const holds = ({ required, ...condition }: JsonObject): boolean =>
    (required as string[]).every((key) => value[key]) && hasFixedValuesOf(condition, value);
  const rules = (Array.isArray(allOf) ? allOf : []).filter((rule) => rule.if && holds(rule.if));
  return Object.assign({}, properties, ...rules.map((rule) => rule.then.properties));
}

/** Tells the options of a union apart, by a field such as `kind` that has one value in each. */
function hasFixedValuesOf({ properties }: JsonObject, value: JsonObject): boolean {
  return Object.entries(asJsonObject(properties)).every(([key, property]) => {
    const { const: constant, enum: choices } = asJsonObject(property);
    const fixed = Array.isArray(choices) && choices.length === 1 ? choices[0] : constant;
    return fixed === undefined || !value[key] || String(value[key]).trim().toLowerCase() === fixed;
  });
}
