<script lang="ts" module>
  import { choosePaths } from '../api/files';
  import { attempt, toast } from '../lib/toasts.svelte';
  import { dialogs } from '../state/dialogs.svelte';
  import RestoreDialog from './RestoreDialog.svelte';

  export async function chooseBackup() {
    const [path] = (await attempt(choosePaths({ kind: 'restore' }))) ?? [];
    if (path !== undefined) dialogs.open(RestoreDialog, { path });
  }
</script>

<script lang="ts">
  import { invoke } from '@tauri-apps/api/core';
  import Dialog from '../components/Dialog.svelte';
  import { fileName } from '../documents/actions';
  import { harmless } from '../lib/text';
  import { app } from '../state/app.svelte';

  const { path, onclose }: { path: string; onclose: () => void } = $props();
  let passphrase = $state('');

  async function run() {
    await app.restartAround(() => invoke('restore', { path, passphrase }));
    dialogs.closeAll();
    toast('The backup is restored.');
  }
</script>

<Dialog
  title="Restore a backup"
  {onclose}
  action={{ label: 'Restore', disabled: !passphrase, run }}
>
  <p class="muted">
    This computer will take the name, groups and roles in {harmless(fileName(path))}.
  </p>
  <label class="field">
    Passphrase <input class="input" type="password" bind:value={passphrase} />
  </label>
</Dialog>
