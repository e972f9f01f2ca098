<script lang="ts">
  import { call, type Cap, type GroupView } from '../api';
  import Dialog from '../components/Dialog.svelte';
  import { CAPS } from '../lib/access';

  const { group, onclose }: { group: GroupView; onclose: () => void } = $props();
  let holder = $state('');
  let cap = $state<Cap>('write');
  let rank = $state(255);

  const run = () => call('GrantCap', { group: group.group, holder: holder.trim(), cap, rank });
</script>

<Dialog
  title="Grant one capability"
  {onclose}
  action={{ label: 'Grant', disabled: !holder.trim(), run }}
>
  <label class="field">
    Holder
    <input class="input" bind:value={holder} />
    <span class="muted small">A member’s name, a device key, or * for anyone.</span>
  </label>
  <label class="field">
    Capability
    <select class="input" bind:value={cap}>
      {#each Object.entries(CAPS) as [value, allows] (value)}
        <option {value}>{value}: may {allows}</option>
      {/each}
    </select>
  </label>
  <label class="field">
    Rank
    <input class="input" type="number" required min="1" max="255" bind:value={rank} />
    <span class="muted small">A higher number than your own. 255 is the most junior.</span>
  </label>
</Dialog>
