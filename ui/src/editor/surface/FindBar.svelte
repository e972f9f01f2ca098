<script lang="ts">
  import * as search from '@codemirror/search';
  import type { EditorState } from '@codemirror/state';
  import { runScopeHandlers, type Command, type EditorView } from '@codemirror/view';
  import { CaseSensitive, ChevronDown, ChevronUp, WholeWord, X } from 'lucide';
  import { onDestroy, untrack } from 'svelte';
  import Button from '../../components/Button.svelte';
  import { count } from '../../lib/text';
  import { throttled, yieldingToTyping } from '../../lib/throttle';

  const MOST_COUNTED = 1000;
  const { view }: { view: EditorView } = $props();

  let editorState = $state.raw(untrack(() => view.state));
  let summary = $state('');
  let field = $state<HTMLInputElement>();
  const query = $derived(search.getSearchQuery(editorState));

  const counter = throttled(() => (summary = describeMatches()), yieldingToTyping(150));
  counter.request();
  onDestroy(counter.stop);

  export function follow(state: EditorState) {
    editorState = state;
    counter.request();
  }

  export function focus() {
    field?.focus();
    field?.select();
  }

  function describeMatches(): string {
    if (!query.valid) return '';
    const { from, to } = editorState.selection.main;
    const matches = query.getCursor(editorState);
    let [total, current] = [0, 0];
    for (let match = matches.next(); !match.done; match = matches.next()) {
      if (++total > MOST_COUNTED) return `Over ${count(MOST_COUNTED, 'match', 'matches')}`;
      if (match.value.from === from && match.value.to === to) current = total;
    }
    if (total === 0) return 'No matches';
    return current ? `${current} of ${total}` : count(total, 'match', 'matches');
  }

  function change(
    changed: Partial<
      Pick<search.SearchQuery, 'search' | 'replace' | 'caseSensitive' | 'wholeWord'>
    >,
  ) {
    view.dispatch({
      effects: search.setSearchQuery.of(new search.SearchQuery({ ...query, ...changed })),
    });
  }

  function keydown(event: KeyboardEvent, onEnter?: Command) {
    if (event.isComposing) return;
    if (event.key === 'Enter' && onEnter) onEnter(view);
    else if (!runScopeHandlers(view, event, 'search-panel')) return;
    event.preventDefault();
    event.stopPropagation();
  }
</script>

<!-- svelte-ignore a11y_no_noninteractive_element_interactions (it hears keys for its controls) -->
<div class="find" role="search" aria-label="Find and replace" onkeydown={keydown}>
  <input
    class="input"
    aria-label="Find"
    placeholder="Find"
    dir="auto"
    {...{ 'main-field': 'true' }}
    bind:this={field}
    value={query.search}
    oninput={(event) => change({ search: event.currentTarget.value })}
    onkeydown={(event) => keydown(event, event.shiftKey ? search.findPrevious : search.findNext)}
  />
  {#if !editorState.readOnly}
    <input
      class="input second"
      aria-label="Replace with"
      placeholder="Replace with"
      dir="auto"
      value={query.replace}
      oninput={(event) => change({ replace: event.currentTarget.value })}
      onkeydown={(event) => keydown(event, search.replaceNext)}
    />
    <div class="row second">
      <Button onclick={() => search.replaceNext(view)}>Replace</Button>
      <Button onclick={() => search.replaceAll(view)}>Replace all</Button>
    </div>
  {/if}
  <div class="row tools">
    <Button
      variant="ghost"
      icon={ChevronUp}
      label="Previous match"
      onclick={() => search.findPrevious(view)}
    />
    <Button
      variant="ghost"
      icon={ChevronDown}
      label="Next match"
      onclick={() => search.findNext(view)}
    />
    <Button
      variant="ghost"
      icon={CaseSensitive}
      label="Match case"
      aria-pressed={query.caseSensitive}
      onclick={() => change({ caseSensitive: !query.caseSensitive })}
    />
    <Button
      variant="ghost"
      icon={WholeWord}
      label="Whole words"
      aria-pressed={query.wholeWord}
      onclick={() => change({ wholeWord: !query.wholeWord })}
    />
    <span class="grow truncate small muted" role="status">{summary}</span>
    <Button
      variant="ghost"
      icon={X}
      label="Close find"
      onclick={() => search.closeSearchPanel(view)}
    />
  </div>
</div>

<style>
  .find {
    display: grid;
    grid-template-columns: minmax(0, 300px) minmax(280px, 1fr);
    gap: 6px 8px;
    padding: 8px 12px 8px 20px;
  }

  .second {
    grid-row: 2;
  }

  .tools {
    grid-area: 1 / 2;
    gap: 2px;
  }

  [role='status'] {
    padding-inline: 6px;
  }
</style>
