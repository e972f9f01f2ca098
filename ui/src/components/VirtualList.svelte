<!-- A list of any length, of which only the rows in view exist. Rows have one fixed height. -->
<script lang="ts" generics="Item">
  import type { Snippet } from 'svelte';

  interface Props {
    label: string;
    total: number;
    rowHeight: number;
    /** Undefined while the item is still being fetched. */
    at: (index: number) => Item | undefined;
    /** Keeps the focus, or an open menu, with its item when the list shifts. */
    key: (item: Item) => string;
    onrange?: (from: number, to: number) => void;
    /** Makes it a table, with these column headers above the rows. */
    header?: Snippet;
    row: Snippet<[Item]>;
  }

  const { label, total, rowHeight, at, key, onrange, header, row }: Props = $props();
  const SPARE_ROWS = 6;
  let scrollTop = $state(0);
  let height = $state(0);

  const from = $derived(Math.max(0, Math.floor(scrollTop / rowHeight) - SPARE_ROWS));
  const to = $derived(Math.min(total, Math.ceil((scrollTop + height) / rowHeight) + SPARE_ROWS));
  const shown = $derived(
    Array.from({ length: Math.max(0, to - from) }, (_, offset) => from + offset).flatMap(
      (index) => {
        const item = at(index);
        return item === undefined ? [] : [{ index, item }];
      },
    ),
  );

  $effect(() => onrange?.(from, Math.max(from, to)));
</script>

<!-- svelte-ignore a11y_no_noninteractive_tabindex (the arrow keys scroll it) -->
<div
  class="viewport"
  role={header ? 'table' : 'list'}
  aria-label={label}
  aria-rowcount={header ? total + 1 : undefined}
  tabindex="0"
  bind:clientHeight={height}
  onscroll={(event) => (scrollTop = event.currentTarget.scrollTop)}
>
  {#if header}<div class="header" role="row" aria-rowindex="1">{@render header()}</div>{/if}
  <div class="extent" style:height="{total * rowHeight}px">
    {#each shown as { index, item } (key(item))}
      <div
        class="item"
        role={header ? 'row' : 'listitem'}
        aria-rowindex={header ? index + 2 : undefined}
        aria-posinset={header ? undefined : index + 1}
        aria-setsize={header ? undefined : total}
        style:top="{index * rowHeight}px"
        style:height="{rowHeight}px"
      >
        {@render row(item)}
      </div>
    {/each}
  </div>
</div>

<style>
  .viewport {
    flex: 1;
    min-height: 0;
    overflow: hidden auto;
    outline-offset: -2px;
    scroll-padding-top: 36px;
  }

  .extent {
    position: relative;
  }

  .item,
  .header {
    display: flex;
    gap: 12px;
    align-items: center;
    padding: 0 var(--gutter, 0);
  }

  .item {
    position: absolute;
    inset-inline: 0;
    /* Stacked accents in a name must not spill over its neighbours. */
    overflow: hidden;
  }

  .header {
    position: sticky;
    z-index: 1;
    top: 0;
    height: 34px;
    border-bottom: 1px solid var(--border);
    background: var(--bg);
    color: var(--text-muted);
    font-size: var(--text-small);
    font-weight: 500;
  }
</style>
