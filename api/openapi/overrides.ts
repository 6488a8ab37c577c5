import type { JsonObject } from '../../core/json.ts';

/** Adds what a route's schemas cannot express: responses that are not JSON, and input that the handler reads itself. */
export interface OpenApiOverrides {
  description?: string;
  headers?: Record<string, string>;
  requestBody?: JsonObject;
  /** The route answers 201 when it creates the resource, and 200 otherwise. */
  mayCreate?: true;
  /** Replaces the responses that come from the declaration. */
  answers?: Record<number, JsonObject>;
}

export function textOf(mediaType: string): JsonObject {
  return { [mediaType]: { schema: { type: 'string' } } };
}

export function jsonOf(schema: JsonObject): JsonObject {
  return { 'application/json': { schema } };
}
