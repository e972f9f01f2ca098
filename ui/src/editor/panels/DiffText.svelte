<!-- A text with its insertions and deletions marked, and long unchanged stretches folded. -->
<script lang="ts">
  import type { DiffPart } from '../../api';
  import { count } from '../../lib/text';

  const { parts }: { parts: DiffPart[] } = $props();

  const CONTEXT = 400;
  /** More than this of one stretch is laid out only on request, since it takes seconds. */
  const MOST_SHOWN = 20_000;

  /** A replacement reads best as the old words and then the new. */
  const ordered = $derived(
    parts.map((part, index) => {
      const [previous, next] = [parts[index - 1], parts[index + 1]];
      if (part.kind === 'inserted' && next?.kind === 'deleted') return next;
      return part.kind === 'deleted' && previous?.kind === 'inserted' ? previous : part;
    }),
  );

  let unfolded = $derived.by<number[]>(() => (void parts, []));

  function startOfCharacter(text: string, position: number): number {
    return (text.codePointAt(position - 1) ?? 0) > 0xffff ? position - 1 : position;
  }

  /** What shows before the fold, how much it hides, and what shows after it. */
  function fold({ kind, text }: DiffPart, index: number): [string, number, string] {
    const margin = kind === 'same' && parts.length > 1 ? CONTEXT : MOST_SHOWN / 2;
    if (text.length < margin * 3 || unfolded.includes(index)) return [text, 0, ''];
    const [from, to] = [
      startOfCharacter(text, margin),
      startOfCharacter(text, text.length - margin),
    ];
    return [text.slice(0, from), to - from, text.slice(to)];
  }

  const TAGS = { same: 'span', inserted: 'ins', deleted: 'del' };
</script>

<!-- prettier-ignore -->
<div class="diff">{#each ordered as part, index (index)}{@const [head, hidden, tail] = fold(part, index)}<svelte:element this={TAGS[part.kind]}>{head}{#if hidden}<button class="small muted" onclick={() => (unfolded = [...unfolded, index])}>Show {count(hidden, 'more character')}</button>{tail}{/if}</svelte:element>{/each}</div>

<style>
  .diff {
    overflow-wrap: anywhere;
    unicode-bidi: plaintext;
    white-space: pre-wrap;
  }

  .diff :global(ins) {
    background: var(--success-soft);
    color: var(--success);
    text-decoration: underline color-mix(in srgb, currentColor 45%, transparent);
    text-underline-offset: 3px;
  }

  .diff :global(del) {
    background: var(--danger-soft);
    color: var(--danger);
  }

  button {
    display: block;
    width: 100%;
    margin: 8px 0;
    padding: 4px;
    border-radius: var(--radius);
    background: var(--bg-hover);
  }
</style>
