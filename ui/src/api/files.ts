// File dialogs. The window lets a command use a path only if the user chose it here or dropped it.

import { invoke } from '@tauri-apps/api/core';
import { call, type DocSummary, type ExportFormat } from '.';
import { withProgress } from '../lib/toasts.svelte';

type Choice =
  | { kind: 'import' | 'exportFolder' | 'restore' }
  | { kind: 'export' | 'backup'; name: string; extension: string };

/** Empty if the user cancelled. */
export function choosePaths(choice: Choice): Promise<string[]> {
  return invoke('choose_paths', { choice });
}

/** Asks where to save one document and writes it. Replies with the path, or null if cancelled. */
export async function exportDoc(
  group: string,
  { doc, title }: Pick<DocSummary, 'doc' | 'title'>,
  format: ExportFormat,
): Promise<string | null> {
  const extension = format === 'automerge' ? 'automerge' : 'md';
  const [path] = await choosePaths({ kind: 'export', name: title, extension });
  if (path === undefined) return null;
  await withProgress('Exporting…', call('ExportDoc', { group, doc, format, path }));
  return path;
}
