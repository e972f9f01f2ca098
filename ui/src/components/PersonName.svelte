<!-- A name that cannot disturb the text around it, told apart from its namesakes. -->
<script lang="ts">
  import type { Person } from '../api';
  import { bareName } from '../lib/text';

  const { person }: { person: Person } = $props();
</script>

{#if person.sharesName || !person.name}
  <span class="told-apart">
    <bdi>{bareName(person)}</bdi>
    <span class="muted mono">({person.fingerprint})</span>
  </span>
{:else}
  <span title="Fingerprint {person.fingerprint}"><bdi>{bareName(person)}</bdi></span>
{/if}

<style>
  /* Where room is short the name gives way: part of a fingerprint can be matched by trial. */
  .told-apart {
    display: inline-flex;
    flex-wrap: wrap;
    column-gap: 0.4em;
    align-items: baseline;
    max-width: 100%;
    white-space: normal;
  }

  .told-apart bdi {
    flex: 1 1 3em;
    max-width: max-content;
    overflow: hidden;
    text-overflow: ellipsis;
    white-space: nowrap;
  }
</style>
