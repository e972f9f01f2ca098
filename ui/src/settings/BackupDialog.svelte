<script lang="ts">
  import { call } from '../api';
  import { choosePaths, fileName } from '../api/files';
  import Dialog from '../components/Dialog.svelte';
  import { toast } from '../lib/toasts.svelte';

  const { onclose }: { onclose: () => void } = $props();
  let passphrase = $state('');
  let repeated = $state('');

  async function run() {
    if (passphrase !== repeated) throw new Error('The two passphrases differ. Type them again.');
    const name = `Coterie backup ${new Date().toISOString().slice(0, 10)}`;
    const [path] = await choosePaths({ kind: 'backup', name, extension: 'age' });
    if (path === undefined) return false;
    await call('Backup', { path, passphrase });
    toast(`Saved ${fileName(path)}.`);
  }
</script>

<Dialog
  title="Back up this device"
  {onclose}
  action={{ label: 'Save backup…', disabled: !passphrase, run }}
>
  <p class="muted">
    Whoever has the file and its passphrase can act as you. Choose several words, and keep them
    safe: nobody can reset them.
  </p>
  <label class="field">
    Passphrase <input class="input" type="password" bind:value={passphrase} />
  </label>
  <label class="field">
    Repeat it <input class="input" type="password" bind:value={repeated} />
  </label>
</Dialog>
