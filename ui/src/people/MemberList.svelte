<script lang="ts">
  import { call, type GroupRules, type GroupView } from '../api';
  import Pending from '../components/Pending.svelte';
  import VirtualList from '../components/VirtualList.svelte';
  import { about, Live } from '../lib/live.svelte';
  import { count } from '../lib/text';
  import { matching } from './filter';
  import MemberRow from './MemberRow.svelte';

  const { group, rules }: { group: GroupView; rules?: GroupRules } = $props();
  const people = new Live(
    () => call('ListPeople', { group: group.group }),
    (update) => about(group.group, 'group', 'peers')(update),
  );
  let filter = $state('');
  const former = $derived(people.value?.former ?? []);
  const shown = $derived(matching([...(people.value?.members ?? []), ...former], filter));
</script>

<div class="row tools">
  <p class="grow muted" role="status">
    {#if filter.trim()}
      {count(shown.length, 'match', 'matches')}
    {:else if rules}
      {count(rules.people, 'member')}{former.length > 0
        ? `, and ${count(former.length, 'former member')}`
        : ''}
    {/if}
  </p>
  <input class="input" aria-label="Find a person" placeholder="Find a person" bind:value={filter} />
</div>

{#if !people.value}
  <Pending error={people.error} />
{:else if shown.length > 0}
  <VirtualList
    label="Members"
    total={shown.length}
    rowHeight={58}
    at={(index) => shown[index]}
    key={({ key }) => key}
  >
    {#snippet row(member)}<MemberRow {group} {member} />{/snippet}
  </VirtualList>
{/if}

<style>
  .tools {
    padding: 12px var(--gutter) 6px;
  }

  input {
    width: 200px;
  }
</style>
