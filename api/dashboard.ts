import type { Hono } from 'hono';

export function serveDashboard(_app: Hono, _webPath: string): void {}
