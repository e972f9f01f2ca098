<script lang="ts">
  import { invoke } from '@tauri-apps/api/core';
  import { fileName } from '../api/files';
  import Dialog from '../components/Dialog.svelte';
  import { sanitized } from '../lib/text';
  import { toast } from '../lib/toasts.svelte';
  import { app } from '../state/app.svelte';
  import { dialogs } from '../state/dialogs.svelte';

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
    This computer will take the name, groups and roles in {sanitized(fileName(path))}.
  </p>
  <p class="muted">
    If the computer that made it still runs Coterie, the two cannot sync with each other. Coterie
    notices that, and offers to make this a device of its own.
  </p>
  <label class="field">
    Passphrase <input class="input" type="password" bind:value={passphrase} />
  </label>
</Dialog>
