<script lang="ts">
  import { call, type GroupView, type SearchHit } from '../api';
  import Dialog from '../components/Dialog.svelte';
  import { docTitle, sanitized } from '../lib/text';
  import { throttled } from '../lib/throttle';
  import { errorMessage } from '../lib/toasts.svelte';
  import { app } from '../state/app.svelte';

  const { group, onclose }: { group: GroupView; onclose: () => void } = $props();
  const MOST_SHOWN = 100;
  const id = $props.id();
  let query = $state('');
  let found = $state.raw<SearchHit[]>([]);
  let failure = $state<string>();
  let chosen = $state(0);

  const search = throttled(async () => {
    try {
      found = query.trim() ? await call('Search', { group: group.group, query }) : [];
      failure = undefined;
    } catch (error) {
      failure = errorMessage(error);
    }
  });

  const hits: SearchHit[] = $derived.by(() => {
    const sought = query.trim().toLowerCase();
    const byTitle = group.docs
      .filter(({ title, archived }) => (sought ? title.toLowerCase().includes(sought) : !archived))
      .filter(({ doc, listed }) => listed && !found.some((hit) => hit.doc === doc))
      .map(({ doc, title }) => ({ doc, title, snippet: [] }));
    return [...byTitle, ...found].slice(0, MOST_SHOWN);
  });

  function open(hit?: SearchHit) {
    if (!hit) return;
    app.showDoc(hit.doc);
    onclose();
  }

  function onkeydown(event: KeyboardEvent) {
    if (event.isComposing) return;
    if (event.key === 'ArrowDown') chosen = Math.min(chosen + 1, hits.length - 1);
    else if (event.key === 'ArrowUp') chosen = Math.max(chosen - 1, 0);
    else if (event.key === 'Enter') open(hits[chosen]);
    else return;
    event.preventDefault();
    document.getElementById(`${id}-${chosen}`)?.scrollIntoView({ block: 'nearest' });
  }
</script>

<Dialog title="Search" width={560} {onclose}>
  <input
    class="input"
    role="combobox"
    aria-label="Search all documents"
    aria-controls={id}
    aria-expanded={hits.length > 0}
    aria-activedescendant={hits[chosen] ? `${id}-${chosen}` : undefined}
    placeholder="Words in a title or in the text"
    bind:value={query}
    oninput={() => {
      chosen = 0;
      search.request();
    }}
    {onkeydown}
  />
  <div class="results">
    <div {id} role="listbox" aria-label="Results" hidden={hits.length === 0}>
      {#each hits as hit, index (index)}
        <button
          type="button"
          role="option"
          id="{id}-{index}"
          aria-selected={index === chosen}
          onclick={() => open(hit)}
        >
          <b class="truncate"><bdi>{docTitle(hit)}</bdi></b>
          <span class="muted small">
            {#each hit.snippet as part, at (at)}
              <span class:match={part.matched}>{sanitized(part.text.replace(/\s+/g, ' '))}</span>
            {/each}
          </span>
        </button>
      {/each}
    </div>
    {#if failure || hits.length === 0}
      <p class="muted" role="status">{failure ?? 'Nothing found. Try fewer or other words.'}</p>
    {/if}
  </div>
  {#if group.docs.some(({ kept }) => !kept)}
    <p class="muted small">Documents that are not on this device are found by title only.</p>
  {/if}
</Dialog>

<style>
  .results {
    height: min(320px, 50vh);
    overflow-y: auto;
  }

  button {
    display: grid;
    width: 100%;
    padding: 7px 10px;
    border-radius: var(--radius);
    text-align: start;
  }

  button:hover,
  [aria-selected='true'] {
    background: var(--bg-hover);
  }

  b {
    font-weight: 500;
  }

  .match {
    border-radius: 2px;
    background: var(--selection);
    color: var(--text);
  }

  p[role] {
    padding: 48px 0;
    text-align: center;
  }
</style>
