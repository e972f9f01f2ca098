import { invoke } from '@tauri-apps/api/core';
import ConfirmDialog from '../components/ConfirmDialog.svelte';
import { saveBeforeClosing } from '../editor/sync/open';
import { dialogs } from '../state/dialogs.svelte';

/** Shorter than the window's own patience, so that the user gets asked. */
const SAVING_MILLISECONDS = 6000;

const answer = (quit: boolean) => invoke('answer_closing', { quit });

export async function quitOnceSaved() {
  const tooSlow = new Promise<false>((resolve) => setTimeout(resolve, SAVING_MILLISECONDS, false));
  const saved = await Promise.race([saveBeforeClosing(), tooSlow]);
  await answer(saved);
  if (saved) return;
  dialogs.open(ConfirmDialog, {
    title: 'Quit without saving?',
    text: 'Some of what you typed is not saved yet, and will be lost if you quit now.',
    action: 'Quit anyway',
    run: () => answer(true),
  });
}
