import { call } from '../api';
import { choosePaths } from '../api/files';
import PromptDialog from '../components/PromptDialog.svelte';
import { attempt } from '../lib/toasts.svelte';
import { app } from '../state/app.svelte';
import { dialogs } from '../state/dialogs.svelte';
import RestoreDialog from './RestoreDialog.svelte';

export function changeMyName() {
  dialogs.open(PromptDialog, {
    title: 'Change your name',
    label: 'Your name',
    initial: app.identity?.name ?? '',
    action: 'Save',
    run: (name) => call('SetName', { name }),
  });
}

export async function chooseBackup() {
  const [path] = (await attempt(choosePaths({ kind: 'restore' }))) ?? [];
  if (path !== undefined) dialogs.open(RestoreDialog, { path });
}
