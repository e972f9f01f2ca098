import { call } from '../api';
import PromptDialog from '../components/PromptDialog.svelte';
import { app } from '../state/app.svelte';
import { dialogs } from '../state/dialogs.svelte';

export function changeMyName() {
  dialogs.open(PromptDialog, {
    title: 'Change your name',
    label: 'Your name',
    initial: app.identity?.name ?? '',
    action: 'Save',
    run: (name) => call('SetName', { name }),
  });
}
