// What version 0.1.0 left in the web view's own storage, which all data directories share.

import { invoke } from '@tauri-apps/api/core';
import { call, type UnsavedText } from '../api';

const UNSAVED = 'unsaved-text';
const POLL_MS = 50;
const MOST_POLLS = 100;

type OldUnsaved = Omit<UnsavedText, 'group'>;

function read(key: string): unknown {
  try {
    return JSON.parse(localStorage.getItem(key) ?? 'null');
  } catch {
    return null;
  }
}

/** They stay where they are, for the other data directories. */
export function oldPreferences(): Record<string, object> {
  const preferences: Record<string, object> = {};
  try {
    for (const key of Object.keys(localStorage).filter((key) => key !== UNSAVED)) {
      const value = read(key);
      if (value instanceof Object) preferences[key] = value;
    }
  } catch {
    // Storage is off.
  }
  return preferences;
}

function oldUnsaved(): OldUnsaved[] {
  const stored = read(UNSAVED);
  return Array.isArray(stored) ? stored.filter(isUnsaved) : [];
}

function isUnsaved(entry: Partial<OldUnsaved> | null): entry is OldUnsaved {
  const pieces = Array.isArray(entry?.pieces) ? entry.pieces : [null];
  return [entry?.id, entry?.doc, entry?.reason, ...pieces].every((it) => typeof it === 'string');
}

/**
 * Moves the unsaved text of this device's documents to the engine. The rest may be another's.
 * The web view loses its latest writes on quitting, so `moved` has the ids that are done with.
 */
export async function moveOldUnsavedText(moved: Set<string>) {
  if (read(UNSAVED) === null) return;
  for (const { group } of await call('ListGroups', {})) {
    const { docs } = await call('ShowGroup', { group });
    for (const entry of oldUnsaved().filter(({ doc }) => docs.some((own) => own.doc === doc))) {
      if (!moved.has(entry.id)) await call('KeepUnsaved', { ...entry, group });
      moved.add(entry.id);
      const rest = oldUnsaved().filter(({ id }) => id !== entry.id);
      localStorage.setItem(UNSAVED, JSON.stringify(rest));
    }
  }
  if (oldUnsaved().length === 0) await eraseOldFiles();
}

/** Removing an item leaves its bytes in the web view's files, so those are started afresh. */
async function eraseOldFiles() {
  const preferences = oldPreferences();
  await invoke('clear_web_storage');
  // The web view does not say when it has finished.
  for (let polls = 0; polls < MOST_POLLS && localStorage.length > 0; polls++) {
    await new Promise((resolve) => setTimeout(resolve, POLL_MS));
  }
  localStorage.removeItem(UNSAVED);
  for (const [key, value] of Object.entries(preferences)) {
    localStorage.setItem(key, JSON.stringify(value));
  }
}
