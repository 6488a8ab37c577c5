/** Where a template stands, which decides how its values are escaped. */
export type TemplatePlace = 'text' | 'header' | 'url' | 'json';
