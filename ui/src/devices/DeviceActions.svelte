<!-- What a device did, newest first, for choosing the first thing to undo. -->
<script lang="ts">
  import { call, type DeviceAction } from '../api';
  import Pending from '../components/Pending.svelte';
  import VirtualList from '../components/VirtualList.svelte';
  import { LivePages } from '../lib/live.svelte';
  import { dateTime, groupName } from '../lib/text';
  import { sentence } from '../lib/toasts.svelte';

  let { device, chosen = $bindable() }: { device: string; chosen?: DeviceAction } = $props();
  const ROW_HEIGHT = 44;
  const name = $props.id();

  const actions = new LivePages(
    (offset, limit) => call('ListDeviceActions', { device, offset, limit }),
    ({ type }) => type === 'group' || type === 'groups' || type === 'edits',
  );
</script>

{#if actions.total === undefined}
  <Pending error={actions.error} />
{:else if actions.total === 0}
  <p class="callout">Nothing that it did has reached this device.</p>
{:else}
  <fieldset {@attach (list) => list.scrollIntoView({ block: 'nearest' })}>
    <legend>Choose the earliest thing that was not you. The newest is at the top.</legend>
    <div style:height="{Math.min(actions.total, 4.5) * ROW_HEIGHT + 2}px">
      <VirtualList
        label="What it did"
        total={actions.total}
        rowHeight={ROW_HEIGHT}
        at={actions.at}
        key={({ event }) => event}
        onrange={actions.show}
      >
        {#snippet row(action)}
          <label class="row grow">
            <input
              type="radio"
              {name}
              checked={action.event === chosen?.event}
              onchange={() => (chosen = action)}
            />
            <span class="grow">
              <span class="truncate" title={sentence(action.summary)}>
                {sentence(action.summary)}
              </span>
              <span class="truncate muted small">
                <bdi>{groupName({ names: [action.groupName] })}</bdi> · {dateTime(action.time)}
              </span>
            </span>
          </label>
        {/snippet}
      </VirtualList>
    </div>
  </fieldset>
{/if}

<style>
  legend {
    margin-bottom: 4px;
    font-weight: 500;
  }

  div {
    --gutter: 12px;
    display: flex;
    border: 1px solid var(--border);
    border-radius: var(--radius);
  }

  label {
    gap: 10px;
    line-height: 1.3;
    cursor: pointer;
  }

  input {
    margin: 0;
  }

  .truncate {
    display: block;
  }
</style>
