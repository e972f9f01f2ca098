<script lang="ts">
  import { call, type DocSummary } from '../../api';
  import { docTitle } from '../../lib/text';
  import { attempt } from '../../lib/toasts.svelte';
  import { wellFormed } from '../surface/guards';

  interface Props {
    group: string;
    doc: DocSummary;
    readOnly: boolean;
    /** Enter or Escape was pressed. */
    ondone: () => void;
  }

  const { group, doc, readOnly, ondone }: Props = $props();

  /** What is being typed. Someone else's new title does not disturb it. */
  let draft = $state<string>();

  async function save() {
    const typed = draft;
    const title = wellFormed(typed ?? '').trim();
    if (title && title !== doc.title) {
      const saved = await attempt(call('RetitleDoc', { group, doc: doc.doc, title }));
      // On success the draft stays until the new title arrives, so the old one does not flash.
      if (saved !== undefined) return;
    }
    if (draft === typed) draft = undefined;
  }

  let field = $state<HTMLInputElement>();
  const title = $derived(docTitle(doc));

  $effect(() => {
    if (title && document.activeElement !== field) draft = undefined;
  });

  function keydown(event: KeyboardEvent) {
    if (event.isComposing || (event.key !== 'Enter' && event.key !== 'Escape')) return;
    event.preventDefault();
    if (event.key === 'Escape') draft = undefined;
    field?.blur();
    ondone();
  }
</script>

<h1 class="visually-hidden">{title}</h1>
<input
  class="grow truncate"
  aria-label="Title"
  dir="auto"
  readonly={readOnly}
  bind:this={field}
  value={draft ?? title}
  oninput={(event) => (draft = event.currentTarget.value)}
  onblur={save}
  onkeydown={keydown}
/>

<style>
  input {
    height: 32px;
    margin: 0 8px 0 0;
    padding: 0 8px;
    border: 0;
    border-radius: var(--radius);
    background: none;
    font-size: 15px;
    font-weight: 600;
  }

  input:hover:not([readonly], :focus) {
    background: var(--bg-hover);
  }
</style>
