<script lang="ts">
  import { History } from 'lucide';
  import { untrack } from 'svelte';
  import { call, type DiffPart, type DocRef, type Version, type VersionView } from '../../api';
  import Avatar from '../../components/Avatar.svelte';
  import Button from '../../components/Button.svelte';
  import EmptyState from '../../components/EmptyState.svelte';
  import PersonName from '../../components/PersonName.svelte';
  import Spinner from '../../components/Spinner.svelte';
  import { aboutDoc, Live } from '../../lib/live.svelte';
  import { dateTime, personLabel } from '../../lib/text';
  import { yieldingToTyping } from '../../lib/throttle';
  import { attempt, errorMessage, toast } from '../../lib/toasts.svelte';
  import DiffText from './DiffText.svelte';

  interface Props {
    docRef: DocRef;
    /** Why this device may not restore a version. */
    denied: string | null;
    onrestored: () => void;
  }

  const { docRef, denied, onrestored }: Props = $props();
  const PAGE = 100;

  const history = new Live(
    () => call('ListVersions', docRef),
    aboutDoc(untrack(() => docRef)),
    yieldingToTyping(2000),
  );
  const versions = $derived(history.valueUnlessFailed);
  const authors = $derived(
    (versions ?? [])
      .map(({ author }) => author)
      .filter((author, index, all) => all.findIndex(({ key }) => key === author.key) === index),
  );
  let authorKey = $state('');
  const listed = $derived(
    (versions ?? []).filter(({ author }) => !authorKey || author.key === authorKey),
  );
  let listLength = $state(PAGE);

  let chosen = $state.raw<Version>();
  $effect(() => {
    chosen ??= listed[0];
  });
  const shown = $derived(chosen && call('ShowVersion', { ...docRef, event: chosen.event }));

  const COMPARISONS = {
    'What this edit changed': (version: VersionView) => version.sincePrevious,
    'What has changed since': (version: VersionView) => version.untilNow,
    'The text as it was': ({ text }: VersionView): DiffPart[] => [{ kind: 'same', text }],
  };
  let comparison = $state<keyof typeof COMPARISONS>('What this edit changed');
  const isCurrent = $derived(chosen?.event === versions?.[0]?.event);
  let restoring = $state(false);

  async function restore(event: string) {
    restoring = true;
    const restored = await attempt(call('RestoreVersion', { ...docRef, event }));
    restoring = false;
    if (restored === undefined) return;
    toast('Restored. The text it replaced is still in the history.');
    onrestored();
  }
</script>

{#if history.error}
  <EmptyState icon={History} title="The history cannot be shown" text={history.error} />
{:else if versions?.length === 0}
  <EmptyState
    icon={History}
    title="No history yet"
    text="Earlier versions appear here as people write."
  />
{:else if chosen && shown}
  {@const { event } = chosen}
  <div class="history">
    <div class="row controls">
      <select class="input" aria-label="Show" bind:value={comparison}>
        {#each Object.keys(COMPARISONS) as name (name)}<option>{name}</option>{/each}
      </select>
      <Button
        variant="primary"
        denied={isCurrent ? 'This is the current version.' : denied}
        busy={restoring}
        onclick={() => restore(event)}
      >
        Restore
      </Button>
    </div>
    <!-- svelte-ignore a11y_no_noninteractive_tabindex (it scrolls, and keys must reach it) -->
    <div class="version" tabindex="0" role="region" aria-label="The chosen version">
      {#await shown}
        <Spinner />
      {:then version}
        <DiffText parts={COMPARISONS[comparison](version)} />
      {:catch error}
        <p class="callout tone-danger">{errorMessage(error)}</p>
      {/await}
    </div>
    <div class="versions">
      <select
        class="input"
        aria-label="Edits by"
        bind:value={authorKey}
        onchange={() => (chosen = undefined)}
      >
        <option value="">Everyone's edits</option>
        {#each authors as author (author.key)}<option value={author.key}>
            {personLabel(author)}
          </option>{/each}
      </select>
      <ul aria-label="Versions">
        {#each listed.slice(0, listLength) as version (version.event)}
          <li>
            <button
              class="row"
              aria-current={version.event === event}
              onclick={() => (chosen = version)}
            >
              <Avatar person={version.author} />
              <span class="grow">
                <span class="row">
                  <strong class="grow truncate"><PersonName person={version.author} /></strong>
                  {#if version.inserted}<span class="small added">
                      +{version.inserted.toLocaleString()}
                    </span>{/if}
                  {#if version.deleted}<span class="small removed">
                      −{version.deleted.toLocaleString()}
                    </span>{/if}
                </span>
                <span class="small muted">{dateTime(version.time)}</span>
              </span>
            </button>
          </li>
        {/each}
        {#if listed.length > listLength}
          <li>
            <Button variant="ghost" onclick={() => (listLength += PAGE)}>
              Show older versions
            </Button>
          </li>
        {/if}
      </ul>
    </div>
  </div>
{:else}
  <div class="row loading muted"><Spinner /> Loading the history…</div>
{/if}

<style>
  .history {
    display: grid;
    flex: 1;
    grid-template: auto minmax(0, 1fr) / minmax(0, 1fr) clamp(220px, 30%, 280px);
    min-height: 0;
  }

  .controls {
    justify-content: space-between;
    padding: 10px 16px 10px 20px;
  }

  .controls select {
    max-width: 220px;
  }

  .version {
    padding: 10px 20px 40px;
    overflow-y: auto;
    font-size: 15px;
    line-height: 1.65;
  }

  .versions {
    display: flex;
    flex-direction: column;
    grid-area: 1 / 2 / 3;
    gap: 8px;
    min-height: 0;
    padding: 10px 10px 0;
    border-left: 1px solid var(--border);
  }

  ul {
    overflow-y: auto;
    list-style: none;
  }

  button {
    width: 100%;
    padding: 6px 8px;
    border-radius: var(--radius);
    line-height: 1.35;
    text-align: start;
  }

  button:hover,
  button[aria-current='true'] {
    background: var(--bg-hover);
  }

  strong {
    font-weight: 500;
  }

  .added {
    color: var(--success);
  }

  .removed {
    color: var(--danger);
  }

  .loading {
    flex: 1;
    justify-content: center;
  }
</style>
