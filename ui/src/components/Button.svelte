<script lang="ts">
  import type { IconNode } from 'lucide';
  import type { HTMLButtonAttributes } from 'svelte/elements';
  import { sentence, toast } from '../lib/toasts.svelte';
  import Icon from './Icon.svelte';
  import Spinner from './Spinner.svelte';

  interface Props extends HTMLButtonAttributes {
    variant?: 'plain' | 'primary' | 'danger' | 'ghost';
    icon?: IconNode;
    /** The name and tooltip of a button that shows only its icon. */
    label?: string;
    busy?: boolean;
    /** Why the action is not allowed. The button stays reachable, and says so when pressed. */
    denied?: string | null;
  }

  const {
    variant = 'plain',
    icon,
    label,
    busy,
    denied,
    onclick,
    children,
    ...rest
  }: Props = $props();

  const press: Props['onclick'] = (event) => {
    if (denied || busy) event.preventDefault();
    if (denied) toast(sentence(denied));
    else if (!busy) onclick?.(event);
  };
</script>

<button
  type="button"
  class={variant}
  class:square={!children}
  aria-label={label}
  aria-disabled={denied || busy ? true : undefined}
  title={denied ? sentence(denied) : label}
  onclick={press}
  {...rest}
>
  {#if busy}<Spinner />{:else if icon}<Icon {icon} />{/if}
  {@render children?.()}
</button>

<style>
  button {
    display: inline-flex;
    flex: none;
    gap: 6px;
    align-items: center;
    justify-content: center;
    height: 32px;
    padding: 0 12px;
    border: 1px solid transparent;
    border-radius: var(--radius);
    font-weight: 500;
    white-space: nowrap;
  }

  .plain {
    border-color: var(--border-strong);
    background: var(--bg-raised);
  }

  .ghost {
    padding: 0 8px;
    color: var(--text-muted);
  }

  .plain:hover,
  .ghost:hover {
    background: var(--bg-hover);
    color: var(--text);
  }

  .primary,
  .danger {
    background: var(--accent);
    color: var(--on-color);
    outline-offset: 2px;
  }

  .primary:hover {
    background: var(--accent-hover);
  }

  .danger {
    background: var(--danger);
  }

  .square {
    width: 32px;
    padding: 0;
  }

  button[aria-pressed='true'],
  button[aria-pressed='true']:hover {
    background: var(--accent-soft);
    color: var(--accent);
  }

  button:disabled,
  button[aria-disabled] {
    opacity: 0.55;
    cursor: default;
  }
</style>
