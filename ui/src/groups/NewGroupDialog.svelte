<script lang="ts">
  import { call, type Policy } from '../api';
  import Check from '../components/Check.svelte';
  import Choices from '../components/Choices.svelte';
  import Dialog from '../components/Dialog.svelte';
  import { addsPeople, POLICIES } from '../lib/access';
  import { app } from '../state/app.svelte';

  const { onclose }: { onclose: () => void } = $props();
  let name = $state('');
  let policy = $state<Policy>('full');
  let keys = $state('');
  let compatible = $state(false);

  const options = Object.entries(POLICIES).map(([value, { name, means }]) => ({
    value: value as Policy,
    name,
    about: means,
  }));

  async function run() {
    const members = addsPeople({ policy }) ? [] : keys.split(/[\s,;]+/).filter(Boolean);
    const command = compatible ? 'CreateCompatibleGroup' : 'CreateGroup';
    const { group } = await call(command, { name: name.trim(), policy, members });
    await app.showNewGroup(group);
  }
</script>

<Dialog title="New group" {onclose} action={{ label: 'Create group', disabled: !name.trim(), run }}>
  <label class="field">
    Group name
    <input class="input" dir="auto" placeholder="Such as Book club" bind:value={name} />
  </label>
  <details>
    <summary>Advanced</summary>
    <div class="stack">
      <Choices legend="How membership may change, for good" {options} bind:value={policy} />
      {#if !addsPeople({ policy })}
        <label class="field">
          Members’ device keys
          <textarea class="input mono" rows="3" spellcheck="false" bind:value={keys}></textarea>
          <span class="muted small">
            One on each line; they start as editors. Each person finds their key in Settings.
          </span>
        </label>
      {/if}
      <Check
        bind:checked={compatible}
        about="They can then join. The group stays on one device for each member, and recovery kits do not cover it."
      >
        Someone in it still runs the first version of Coterie
      </Check>
    </div>
  </details>
</Dialog>

<style>
  .stack {
    margin-top: 10px;
  }
</style>
