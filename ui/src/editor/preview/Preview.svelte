<script lang="ts">
  import { onDestroy } from 'svelte';
  import { openExternal } from '../../api';
  import Button from '../../components/Button.svelte';
  import { throttled, yieldingToTyping } from '../../lib/throttle';
  import { attempt } from '../../lib/toasts.svelte';
  import type { Editor } from '../editor.svelte';
  import './preview.css';
  import { render } from './render';

  interface Props {
    editor: Editor;
    readOnly: boolean;
    /** How far down to start, from 0 to 1. */
    scrolled: number;
  }

  const { editor, readOnly, scrolled }: Props = $props();

  /** Laying out more than this takes seconds, so it is done only on request. */
  const PORTION = 300_000;
  let shownLength = $state(PORTION);

  let page = $state<HTMLElement>();
  /** The text that the page shows. Its checkboxes name lines of this text. */
  let rendered: Editor['text'] | undefined;

  const checkboxes = () => [...(page?.querySelectorAll('input') ?? [])];

  const renderer = throttled(() => {
    const focused = checkboxes().findIndex((box) => box === document.activeElement);
    const isFirst = rendered === undefined;
    rendered = editor.text;
    // eslint-disable-next-line svelte/no-dom-manipulating -- Svelte puts nothing in this element
    page?.replaceChildren(render(rendered.sliceString(0, shownLength)));
    for (const box of checkboxes()) box.disabled = readOnly;
    checkboxes()[focused]?.focus();
    if (isFirst) page?.parentElement?.scrollTo(0, scrolled * page.offsetHeight);
  }, yieldingToTyping(100));

  $effect(() => {
    void [editor.text, readOnly, shownLength];
    renderer.request();
  });
  onDestroy(renderer.stop);

  function toggleTask(number: number): boolean {
    const { doc } = editor.view.state;
    if (number > doc.lines || doc.line(number).text !== rendered?.line(number).text) return false;
    const line = doc.line(number);
    const box = /\[[ xX]\]/.exec(line.text);
    if (!box) return false;
    const from = line.from + box.index + 1;
    editor.view.dispatch({ changes: { from, to: from + 1, insert: box[0] === '[ ]' ? 'x' : ' ' } });
    return true;
  }

  function click(event: MouseEvent) {
    const target = event.target instanceof Element ? event.target.closest('a, input') : null;
    if (target instanceof HTMLAnchorElement) {
      event.preventDefault();
      if (event.button < 2) void attempt(openExternal(target.href));
    } else if (target instanceof HTMLInputElement && event.type === 'click') {
      if (!toggleTask(Number(target.dataset.line))) event.preventDefault();
    }
  }
</script>

<!-- svelte-ignore a11y_no_noninteractive_tabindex, a11y_click_events_have_key_events, a11y_no_noninteractive_element_interactions (it scrolls, and hears clicks for its links and checkboxes) -->
<div
  class="preview"
  tabindex="0"
  role="region"
  aria-label="Preview"
  onclick={click}
  onauxclick={click}
  {@attach (node) => node.focus()}
>
  <article bind:this={page}></article>
  {#if editor.text.length > shownLength}
    <p class="more"><Button onclick={() => (shownLength *= 2)}>Show more</Button></p>
  {/if}
</div>
