<script lang="ts">
  import { onWindowEvent } from '../api';
  import JoinScreen from '../groups/JoinScreen.svelte';
  import { app } from '../state/app.svelte';
  import Frame from './Frame.svelte';
  import GroupScreen from './GroupScreen.svelte';
  import { refuseGroupItem } from './menu';
  import NoGroups from './NoGroups.svelte';

  const join = $derived(app.joins.find(({ group }) => group === app.group));
  const summary = $derived(app.groups.find(({ group }) => group === app.group));

  $effect(() => {
    if (summary && !join) return;
    const why = join ? 'You can do that once you have joined.' : 'Start or join a group first.';
    return onWindowEvent((event) => event.type === 'menu' && refuseGroupItem(event.item, why));
  });
</script>

{#if join}
  <Frame><JoinScreen {join} /></Frame>
{:else if summary}
  <!-- A keyed list, so that a screen keeps its own group's id to the very end. -->
  {#each [summary.group] as id (id)}<GroupScreen {id} />{/each}
{:else if app.group === undefined}
  <NoGroups />
{/if}
