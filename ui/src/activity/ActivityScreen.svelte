<script lang="ts">
  import { call, type GroupView } from '../api';
  import Pending from '../components/Pending.svelte';
  import PersonName from '../components/PersonName.svelte';
  import ScreenHeader from '../components/ScreenHeader.svelte';
  import VirtualList from '../components/VirtualList.svelte';
  import { about, LivePages } from '../lib/live.svelte';
  import { dateTime, sanitized, relativeTime } from '../lib/text';
  import { explain } from '../state/explain.svelte';
  import Lanes from './Lanes.svelte';

  const { group }: { group: GroupView } = $props();
  const ROW_HEIGHT = 36;
  /** It only grows, so that the text does not shift back and forth while scrolling. */
  let lanes = $state(1);

  async function load(offset: number, limit: number) {
    const page = await call('Activity', { group: group.group, offset, limit });
    for (const { lane, above, below, through } of page.rows) {
      lanes = Math.max(lanes, 1 + Math.max(lane, ...above, ...below, ...through));
    }
    return page;
  }

  const activity = new LivePages(load, (update) => about(group.group, 'group', 'edits')(update));
</script>

<ScreenHeader title="Activity">
  <p class="truncate muted small">Open a row to see why it counts, or to undo from there.</p>
</ScreenHeader>

{#if activity.total === undefined}
  <Pending error={activity.error} />
{:else}
  <VirtualList
    label="Activity"
    total={activity.total}
    rowHeight={ROW_HEIGHT}
    at={activity.at}
    key={({ id }) => id}
    onrange={activity.show}
  >
    {#snippet row(entry)}
      <button class="row" onclick={() => explain(group.group, entry.id)}>
        <Lanes row={entry} height={ROW_HEIGHT} {lanes} />
        <span class="grow truncate" class:void={entry.state === 'void'}>
          <b><PersonName person={entry.author} /></b>
          {sanitized(entry.summary)}
        </span>
        {#if entry.state === 'void'}<span class="badge tone-warning">Set aside</span>{/if}
        <span class="muted small time" title={dateTime(entry.time)}>
          {relativeTime(entry.time)}
        </span>
      </button>
    {/snippet}
  </VirtualList>
{/if}

<style>
  button {
    flex: 1;
    min-width: 0;
    margin: 0 -8px;
    padding: 0 8px;
    border-radius: var(--radius);
    text-align: start;
    outline-offset: -2px;
  }

  button:hover {
    background: var(--bg-hover);
  }

  b {
    font-weight: 500;
  }

  .void {
    color: var(--text-muted);
    text-decoration: line-through;
  }

  .time {
    white-space: nowrap;
  }
</style>
