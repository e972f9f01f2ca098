<!-- Gives a restored or copied Coterie a key of its own, as one more of the user's devices. -->
<script lang="ts">
  import { invoke } from '@tauri-apps/api/core';
  import { call } from '../api';
  import Dialog from '../components/Dialog.svelte';
  import Pending from '../components/Pending.svelte';
  import { Live } from '../lib/live.svelte';
  import { toast } from '../lib/toasts.svelte';
  import { app } from '../state/app.svelte';
  import OnlyHere from './OnlyHere.svelte';

  const { onclose }: { onclose: () => void } = $props();
  const asked = new Live(() => call('ListDevices', {}));

  async function run() {
    await app.restartAround(() => invoke('separate'));
    toast('This is now a device of its own.');
  }
</script>

<Dialog
  title="Make this a device of its own?"
  width={500}
  {onclose}
  action={{ label: 'Make it its own', disabled: !asked.value, run }}
>
  <ul class="points">
    <li>This computer becomes one more of your devices, and can then sync with the other copy.</li>
    <li>You keep your name and your roles, and others still see one person.</li>
    <li>Do this on one of the two only: best on the one that you restored or copied.</li>
  </ul>
  {#if !asked.value}
    <Pending error={asked.error} />
  {:else if asked.value.onlyHere.length > 0}
    <p class="callout tone-warning">
      These groups stay with the other copy, and are read-only here. If you do this on both, neither
      has them:
    </p>
    <OnlyHere groups={asked.value.onlyHere} />
  {/if}
</Dialog>
