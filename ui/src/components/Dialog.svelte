<!-- A modal, open for as long as it is rendered. With `action` it is a form. -->
<script lang="ts">
  import { X } from 'lucide';
  import type { Snippet } from 'svelte';
  import { errorMessage } from '../lib/toasts.svelte';
  import Button from './Button.svelte';
  import Toasts from './Toasts.svelte';

  interface Props {
    title: string;
    onclose: () => void;
    width?: number;
    /** The main button. The dialog closes when `run` ends, unless it returns false or fails. */
    action?: { label: string; run: () => unknown; danger?: boolean; disabled?: boolean };
    /** The name of the button that declines the action. */
    decline?: string;
    children: Snippet;
    /** Further buttons, before the main one. */
    footer?: Snippet;
  }

  const {
    title,
    onclose,
    width = 460,
    action,
    decline = 'Cancel',
    children,
    footer,
  }: Props = $props();
  const id = $props.id();
  let busy = $state(false);
  let failure = $state<string>();

  function open(dialog: HTMLDialogElement) {
    const opener = document.activeElement;
    dialog.showModal();
    const firstField =
      '.body :is(input:not([type=radio], [type=checkbox], [readonly]), textarea, .primary)';
    (dialog.querySelector<HTMLElement>(firstField) ?? dialog).focus();
    return () => {
      dialog.close();
      if (opener instanceof HTMLElement) opener.focus();
    };
  }

  async function submit(event: SubmitEvent) {
    event.preventDefault();
    if (!action || action.disabled || busy) return;
    busy = true;
    failure = undefined;
    const close = onclose;
    try {
      if ((await action.run()) !== false) close();
    } catch (error) {
      failure = errorMessage(error);
    } finally {
      busy = false;
    }
  }

  function cancel(event: Event) {
    event.preventDefault();
    onclose();
  }
</script>

<dialog {@attach open} aria-labelledby={id} tabindex="-1" style:width="{width}px" oncancel={cancel}>
  <form onsubmit={submit}>
    <div class="row head">
      <h2 {id} class="grow">{title}</h2>
      <Button variant="ghost" icon={X} label="Close" onclick={onclose} />
    </div>
    <!-- svelte-ignore a11y_no_noninteractive_tabindex (it may scroll, and keys must reach it) -->
    <div class="stack body" tabindex="0" role="group" aria-labelledby={id}>
      {@render children()}
    </div>
    {#if failure}<p class="callout tone-danger failure" role="alert">{failure}</p>{/if}
    {#if action || footer}
      <div class="row foot">
        {@render footer?.()}
        {#if action}
          <Button onclick={onclose}>{decline}</Button>
          <Button
            type="submit"
            variant={action.danger ? 'danger' : 'primary'}
            disabled={action.disabled}
            {busy}
          >
            {action.label}
          </Button>
        {/if}
      </div>
    {/if}
  </form>
  <!-- Everything outside a modal is inert, so it shows the messages itself. -->
  <Toasts />
</dialog>

<style>
  dialog {
    max-width: calc(100vw - 48px);
    max-height: none;
    padding: 0;
    overflow: visible;
    border: 1px solid var(--border);
    border-radius: var(--radius-large);
    outline: none;
    background: var(--bg-raised);
    box-shadow: var(--shadow);
    color: var(--text);
  }

  dialog::backdrop {
    background: var(--backdrop, rgb(0 0 0 / 40%));
  }

  form {
    display: flex;
    flex-direction: column;
    max-height: calc(100vh - 48px);
  }

  .head {
    padding: 14px 12px 6px 20px;
  }

  h2 {
    overflow: hidden;
    max-height: 3em;
    font-size: var(--text-large);
    overflow-wrap: anywhere;
  }

  .body {
    padding: 4px 20px 20px;
    overflow-y: auto;
    overflow-wrap: anywhere;
  }

  .failure {
    margin: 0 20px 14px;
  }

  .foot {
    justify-content: flex-end;
    padding: 12px 20px;
    border-top: 1px solid var(--border);
  }
</style>
