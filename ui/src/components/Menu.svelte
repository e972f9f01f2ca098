<!-- A button that opens a list of actions. -->
<script lang="ts" module>
  import type { IconNode } from 'lucide';

  export interface MenuItem {
    label: string;
    run: () => unknown;
    icon?: IconNode;
    danger?: boolean;
    /** Why it is not allowed, shown under the label. */
    denied?: string | null;
    /** Draws a line above the item. */
    separated?: boolean;
  }
</script>

<script lang="ts">
  import { Ellipsis } from 'lucide';
  import type { Snippet } from 'svelte';
  import { sentence, showError } from '../lib/toasts.svelte';
  import Button from './Button.svelte';
  import Icon from './Icon.svelte';

  interface Props {
    label: string;
    items: MenuItem[];
    icon?: IconNode;
    /** What the button shows, in place of the icon. */
    children?: Snippet;
  }

  const { label, items, icon = Ellipsis, children }: Props = $props();
  const MARGIN = 6;
  let opener = $state<HTMLElement>();

  const trigger = $derived({
    'aria-haspopup': 'menu' as const,
    'aria-expanded': opener !== undefined,
    onclick: (event: { currentTarget: HTMLElement }) => (opener = event.currentTarget),
  });

  // A modal dialog escapes any scrolling parent and keeps the keyboard inside.
  function place(popup: HTMLDialogElement) {
    if (!opener) return;
    const anchor = opener.getBoundingClientRect();
    popup.showModal();
    const { width, height } = popup.getBoundingClientRect();
    const left = anchor.left + width < innerWidth - MARGIN ? anchor.left : anchor.right - width;
    const top = Math.min(anchor.bottom + 4, innerHeight - height - MARGIN);
    popup.style.left = `${Math.max(MARGIN, left)}px`;
    popup.style.top = `${Math.max(MARGIN, top)}px`;
  }

  let popup = $state<HTMLDialogElement>();

  function close() {
    popup?.close();
    opener?.focus();
    opener = undefined;
  }

  async function choose(item: MenuItem) {
    if (item.denied) return;
    close();
    try {
      await item.run();
    } catch (error) {
      showError(error);
    }
  }

  function move(event: KeyboardEvent) {
    const buttons = [...(popup?.querySelectorAll('button') ?? [])];
    const at = buttons.findIndex((button) => button === document.activeElement);
    const targets: Record<string, number> = {
      ArrowDown: at + 1,
      ArrowUp: at - 1,
      Home: 0,
      End: -1,
    };
    const target = targets[event.key];
    if (target !== undefined) buttons.at(target % buttons.length)?.focus();
    else if (event.key === 'Tab' || event.key === 'Escape') close();
    else return;
    event.preventDefault();
    event.stopPropagation();
  }
</script>

{#if children}
  <button type="button" class="row custom" title={label} {...trigger}>{@render children()}</button>
{:else}
  <Button variant="ghost" {icon} {label} {...trigger} />
{/if}

{#if opener}
  <dialog
    bind:this={popup}
    {@attach place}
    aria-label={label}
    onkeydown={move}
    onclick={(event) => event.target === popup && close()}
  >
    <div role="menu" aria-label={label}>
      {#each items as item, index (index)}
        {#if item.separated && index > 0}<hr />{/if}
        <button
          type="button"
          role="menuitem"
          class:danger={item.danger}
          aria-disabled={item.denied ? true : undefined}
          onclick={() => choose(item)}
        >
          <span class="row">
            {#if item.icon}<Icon icon={item.icon} />{/if}
            <span class="truncate">{item.label}</span>
          </span>
          {#if item.denied}
            <span class="small why" class:indented={item.icon}>{sentence(item.denied)}</span>
          {/if}
        </button>
      {/each}
    </div>
  </dialog>
{/if}

<style>
  .custom {
    min-width: 0;
    min-height: 32px;
    padding: 0 8px;
    border-radius: var(--radius);
    text-align: start;
  }

  .custom:hover {
    background: var(--bg-hover);
  }

  dialog {
    inset: 0 auto auto 0;
    min-width: 200px;
    max-width: 320px;
    max-height: calc(100vh - 12px);
    margin: 0;
    padding: 4px;
    border: 1px solid var(--border);
    border-radius: 8px;
    background: var(--bg-raised);
    box-shadow: var(--shadow);
    color: var(--text);
    font-size: var(--text-body);
    font-weight: 400;
    white-space: normal;
  }

  dialog::backdrop {
    background: none;
  }

  [role='menuitem'] {
    display: block;
    width: 100%;
    padding: 5px 10px;
    border-radius: 5px;
    outline: none;
    text-align: start;
  }

  [role='menuitem']:is(:hover, :focus) {
    background: var(--bg-hover);
  }

  .danger {
    color: var(--danger);
  }

  [aria-disabled] {
    color: var(--text-muted);
    cursor: default;
  }

  .why {
    display: block;
  }

  .indented {
    padding-left: 24px;
  }

  hr {
    margin: 4px -4px;
    border: 0;
    border-top: 1px solid var(--border);
  }
</style>
