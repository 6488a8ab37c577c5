export const THEMES = ['system', 'light', 'dark'] as const;

const KEY = 'systole.theme';

export function savedTheme(): string {
  return localStorage.getItem(KEY) ?? 'system';
}

export function applyTheme(theme: string): void {
  localStorage.setItem(KEY, theme);
  document.documentElement.dataset.theme = theme;
}
