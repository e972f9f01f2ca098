import { invoke } from '@tauri-apps/api/core';
import ConfirmDialog from '../components/ConfirmDialog.svelte';
import { saveBeforeClosing, type Saved } from '../editor/sync/open';
import { preferencesSaved } from '../lib/preferences';
import { dialogs } from '../state/dialogs.svelte';

/** Shorter than the window's own patience, so that the user gets asked. */
const SAVING_MILLISECONDS = 6000;

const WARNINGS = {
  kept: 'Your latest changes are not in the document yet. Coterie keeps the text that you typed, and offers it when you open the document again.',
  atRisk: 'Some of what you typed is not saved yet, and will be lost if you quit now.',
};

const answer = (quit: boolean) => invoke('answer_closing', { quit });

export async function quitOnceSaved() {
  const tooSlow = new Promise<Saved>((resolve) =>
    setTimeout(resolve, SAVING_MILLISECONDS, 'atRisk'),
  );
  const saved = await Promise.race([saveBeforeClosing(), tooSlow]);
  await Promise.race([preferencesSaved(), tooSlow]);
  await answer(saved === 'all');
  if (saved === 'all') return;
  dialogs.open(ConfirmDialog, {
    title: 'Quit without saving?',
    text: WARNINGS[saved],
    action: 'Quit anyway',
    run: () => answer(true),
  });
}
