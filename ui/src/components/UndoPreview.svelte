<!-- The members, name and text that an undo would change. -->
<script lang="ts">
  import type { AccessPreview, DiffPart } from '../api';
  import { docTitle, groupName, peopleList } from '../lib/text';

  const { preview }: { preview: AccessPreview } = $props();
  const MOST_PARTS = 200;
  const lost = $derived(preview.membersLost.filter(({ key }) => key !== preview.person.key));

  function abridged({ kind, text }: DiffPart): string {
    const edge = kind === 'same' ? 60 : 600;
    if (text.length <= 3 * edge) return text;
    return `${text.slice(0, edge)} … ${text.slice(-edge)}`.replace(/\p{Surrogate}/gu, '');
  }

  const changesNothing = $derived(
    !preview.namesAfter &&
      lost.length + preview.membersRegained.length + preview.docsChanged.length === 0,
  );
</script>

{#if changesNothing}
  <p class="callout">No other member and no text would change.</p>
{/if}

{#if lost.length > 0}
  <p><b>No longer members:</b> {peopleList(lost)}. You can readmit them afterwards.</p>
{/if}
{#if preview.membersRegained.length > 0}
  <p><b>Members again:</b> {peopleList(preview.membersRegained)}.</p>
{/if}
{#if preview.namesAfter}
  <p><b>The group’s name becomes:</b> <bdi>{groupName({ names: preview.namesAfter })}</bdi></p>
{/if}

{#each preview.docsChanged as change (change.doc)}
  <section>
    <h3 class="row">
      <bdi class="grow truncate">{docTitle(change)}</bdi>
      {#if change.diff.length > 0}<span class="small">
          <del>goes</del> <ins>comes back</ins>
        </span>{/if}
    </h3>
    {#if change.diff.length === 0}
      <p class="muted">Its text would change, but is not on this device to show.</p>
    {:else}
      <p class="diff">
        {#each change.diff.slice(0, MOST_PARTS) as part, index (index)}
          <svelte:element this={{ same: 'span', inserted: 'ins', deleted: 'del' }[part.kind]}>
            {abridged(part)}
          </svelte:element>
        {/each}{change.diff.length > MOST_PARTS ? ' … and more' : ''}
      </p>
    {/if}
  </section>
{/each}

<style>
  b {
    font-weight: 600;
  }

  section {
    border: 1px solid var(--border);
    border-radius: var(--radius);
  }

  section > * {
    padding: 8px 12px;
  }

  h3 {
    border-bottom: 1px solid var(--border);
  }

  .small {
    font-weight: 400;
  }

  .diff {
    font-size: 13px;
    white-space: pre-wrap;
  }

  section :global(del) {
    background: var(--danger-soft);
    color: var(--danger);
  }

  section :global(ins) {
    background: var(--success-soft);
    color: var(--success);
  }
</style>
