<script lang="ts">
  import { call, type GroupView } from '../api';
  import Dialog from '../components/Dialog.svelte';
  import Pending from '../components/Pending.svelte';
  import { about, Live } from '../lib/live.svelte';
  import { groupName, peopleList } from '../lib/text';
  import { toast } from '../lib/toasts.svelte';
  import { app } from '../state/app.svelte';

  const { group, onclose }: { group: GroupView; onclose: () => void } = $props();

  const rules = new Live(
    () => call('GetGroupRules', { group: group.group }),
    (update) => about(group.group, 'group', 'peers')(update),
  );
  const mustUpdate = $derived(rules.value?.mustUpdate);

  async function run() {
    await app.showNewGroup((await call('UpgradeGroup', { group: group.group })).group);
    toast('The group is upgraded.');
  }
</script>

<Dialog
  title="Upgrade {groupName(group)}?"
  width={520}
  {onclose}
  action={{ label: mustUpdate?.length ? 'Upgrade anyway' : 'Upgrade', disabled: !mustUpdate, run }}
>
  {#if !mustUpdate}
    <Pending error={rules.error} />
  {:else if mustUpdate.length > 0}
    <p class="callout tone-warning" role="status">
      <b>Must update Coterie first:</b>
      {peopleList(mustUpdate)}. This device has not met them running the new version. Anyone on the
      first version gets nothing new until they update.
    </p>
  {:else}
    <p class="callout tone-success" role="status">Everyone’s Coterie is new enough.</p>
  {/if}
  <ul class="points">
    <li>People can then use several devices, and get the group back with their recovery kit.</li>
    <li>
      This is a fresh start. The name, members and today’s text move to a new history, and members
      follow by themselves. Earlier versions stay in a read-only archive.
    </li>
    <li>Invite links made so far stop working.</li>
    <li>It cannot be taken back.</li>
  </ul>
</Dialog>
