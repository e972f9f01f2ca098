<!-- The groups that this device cannot pass on, each with the reason. -->
<script lang="ts">
  import type { LocalGroup } from '../api';
  import { groupName } from '../lib/text';
  import { sentence } from '../lib/toasts.svelte';

  const { groups }: { groups: LocalGroup[] } = $props();
</script>

<ul class="points">
  {#each groups as { group, name, why } (group)}
    <li>
      <b><bdi>{groupName({ names: [name] })}</bdi></b>
      <span class="muted">{sentence(why)}</span>
    </li>
  {/each}
</ul>

<style>
  b {
    font-weight: 500;
  }

  span {
    display: block;
    font-size: 13px;
  }
</style>
