<!-- What removing one of the user's devices will do, group by group. -->
<script lang="ts">
  import type { DeviceAction, GroupChange, OwnDevice } from '../api';
  import UndoPreview from '../components/UndoPreview.svelte';
  import { dateTime, deviceName, groupName, sanitized } from '../lib/text';
  import { own } from '../state/devices.svelte';

  interface Props {
    device: OwnDevice;
    changes: GroupChange[];
    from?: DeviceAction;
  }

  const { device, changes, from }: Props = $props();
  const added = $derived(own.list?.devices.filter((it) => it.addedBy === device.key && !it.isThis));
</script>

<ul class="points">
  <li>It gets nothing new, and can change nothing. It keeps what it has already.</li>
  {#if from}
    <li>
      In <bdi>{groupName({ names: [from.groupName] })}</bdi>, all that it did is set aside, starting
      when it {sanitized(from.summary)}. Nothing is destroyed.
    </li>
    <li>
      In any other group, what it did from {dateTime(from.time)} on is set aside as far as is listed below.
      Times are what the device itself claims, and a thief can fake them, so check Activity in each group
      afterwards.
    </li>
  {:else}
    <li>Its work that has reached this computer stays. Any that has not is set aside.</li>
  {/if}
  {#each added ?? [] as other (other.key)}
    <li>
      It added <bdi>{deviceName(other)}</bdi>, which stays yours{from
        ? ' if that was before this point'
        : ''}. Remove that too if you do not know it.
    </li>
  {/each}
</ul>

{#each changes as { group, name, preview, undoesChangeover } (group)}
  <section class="stack">
    <h3>In <bdi>{groupName({ names: [name] })}</bdi></h3>
    {#if undoesChangeover}
      <p>The fresh start that it made is undone. Members return to the history before it.</p>
    {/if}
    <UndoPreview {preview} />
  </section>
{:else}
  {#if from}<p class="callout">No member and no text would change.</p>{/if}
{/each}

<style>
  section {
    gap: 8px;
    padding-top: 12px;
    border-top: 1px solid var(--border);
  }
</style>
