<!-- Typed text that is not saved: still in the editor and being retried, or kept beside it. -->
<script lang="ts">
  import { CircleAlert } from 'lucide';
  import Button from '../../components/Button.svelte';
  import Dialog from '../../components/Dialog.svelte';
  import { errorMessage, toast } from '../../lib/toasts.svelte';
  import { unsavedText } from '../../state/unsaved.svelte';
  import type { Editor } from '../editor.svelte';
  import Banner from './Banner.svelte';

  const { doc, editor, readOnly }: { doc: string; editor?: Editor; readOnly: boolean } = $props();

  const kept = $derived(unsavedText.of(doc).filter(({ id }) => id !== editor?.copyId));
  const text = $derived(kept.flatMap(({ pieces }) => pieces).join('\n\n'));
  let shown = $state(false);
  let field = $state<HTMLTextAreaElement>();

  function discard() {
    kept.map(({ id }) => id).forEach((id) => unsavedText.forget(id));
    shown = false;
  }

  function copy() {
    field?.select();
    if (document.execCommand('copy')) toast('Copied.');
  }

  function insert() {
    if (!editor) return;
    const { view } = editor;
    const before = view.state.doc;
    view.dispatch({
      changes: { from: before.length, insert: before.length ? `\n\n${text}` : text },
    });
    if (view.state.doc !== before) discard();
  }
</script>

{#if editor?.failure}
  <Banner
    icon={CircleAlert}
    tone="danger"
    text="Your latest changes are not saved yet. {errorMessage(
      editor.failure,
    )} Coterie keeps trying."
  >
    <Button onclick={() => editor.flush()}>Try now</Button>
  </Banner>
{/if}

{#if kept[0]}
  <Banner icon={CircleAlert} tone="danger" text="Some text that you typed here could not be saved.">
    <Button onclick={() => (shown = true)}>Show my text</Button>
  </Banner>
  {#if shown}
    <Dialog title="Text that was not saved" width={560} onclose={() => (shown = false)}>
      <p>{kept.at(-1)?.reason} Your text stays here until you discard it.</p>
      <textarea
        class="input"
        aria-label="Unsaved text"
        dir="auto"
        rows="8"
        readonly
        bind:this={field}
        value={text}></textarea>
      {#snippet footer()}
        <Button onclick={discard}>Discard</Button>
        {#if editor && !readOnly}<Button onclick={insert}>Add to the end</Button>{/if}
        <Button variant="primary" onclick={copy}>Copy</Button>
      {/snippet}
    </Dialog>
  {/if}
{/if}
