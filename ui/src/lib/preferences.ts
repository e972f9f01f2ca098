// Small preferences, kept in the data directory. Losing them does no harm, so failures are ignored.

import { invoke } from '@tauri-apps/api/core';
import { oldPreferences } from './old-storage';

type Preferences = Record<string, object | undefined>;

let all: Preferences = {};
let saving: Promise<unknown> = Promise.resolve();

/** Called once, before anything asks for a preference. */
export async function loadPreferences() {
  const stored = await invoke<Preferences | null>('load_preferences').catch(() => null);
  all = stored ?? oldPreferences();
  if (!stored) saveAll();
}

export function loadPreference<Value extends object>(key: string): Partial<Value> {
  return all[key] ?? {};
}

export function savePreference(key: string, value: object) {
  if (JSON.stringify(value) === JSON.stringify(all[key])) return;
  all[key] = { ...value };
  saveAll();
}

export function preferencesSaved(): Promise<unknown> {
  return saving;
}

function saveAll() {
  saving = saving.then(() => invoke('save_preferences', { preferences: all })).catch(() => null);
}
