import { invoke } from '@tauri-apps/api/core';
import { loadPreference, savePreference } from '../lib/preferences';
import { attempt } from '../lib/toasts.svelte';

export interface Appearance {
  theme: 'system' | 'light' | 'dark';
  zoom: number;
}

const KEY = 'appearance';
const systemIsDark = matchMedia('(prefers-color-scheme: dark)');

export const appearance: Appearance = $state({ theme: 'system', zoom: 1 });

function paint() {
  const system = systemIsDark.matches ? 'dark' : 'light';
  document.documentElement.dataset.theme =
    appearance.theme === 'system' ? system : appearance.theme;
}

export function setAppearance(change: Partial<Appearance>) {
  const { theme, zoom } = Object.assign(appearance, change);
  savePreference(KEY, appearance);
  paint();
  void attempt(invoke('set_appearance', { theme: theme === 'system' ? null : theme, zoom }));
}

export function zoomBy(step: number) {
  setAppearance({ zoom: Math.min(2, Math.max(0.7, appearance.zoom + step)) });
}

export function startAppearance() {
  Object.assign(appearance, loadPreference<Appearance>(KEY));
  systemIsDark.addEventListener('change', paint);
  if (appearance.theme === 'system' && appearance.zoom === 1) paint();
  else setAppearance({});
}
