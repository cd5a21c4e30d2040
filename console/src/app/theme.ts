import { Store } from '../ui/store';

const KEY = 'keyledger.theme';
const THEMES = ['system', 'light', 'dark'] as const;
const systemIsDark = matchMedia('(prefers-color-scheme: dark)');

export type Theme = (typeof THEMES)[number];

export const theme = new Store<Theme>('system');
export const isDark = new Store(systemIsDark.matches);

function apply(chosen: Theme): void {
  document.documentElement.dataset.theme = chosen;
  theme.set(chosen);
  isDark.set(chosen === 'system' ? systemIsDark.matches : chosen === 'dark');
}

export function chooseTheme(chosen: Theme): void {
  apply(chosen);
  localStorage.setItem(KEY, chosen);
}

export function restoreTheme(): void {
  apply(THEMES.find((name) => name === localStorage.getItem(KEY)) ?? 'system');
  systemIsDark.addEventListener('change', () => apply(theme.get()));
}
