// File dialogs. The window lets a command use a path only if the user chose it here or dropped it.

import { invoke } from '@tauri-apps/api/core';

type Choice =
  | { kind: 'import' | 'exportFolder' | 'restore' | 'mailbox' }
  | { kind: 'export' | 'backup' | 'kit'; name: string; extension: string };

/** Empty if the user cancelled. */
export function choosePaths(choice: Choice): Promise<string[]> {
  return invoke('choose_paths', { choice });
}

export const fileName = (path: string) => path.split(/[\\/]/).at(-1) ?? path;
