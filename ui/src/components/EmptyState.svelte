<!-- Fills an empty area with what it is for, and the next step. -->
<script lang="ts">
  import type { IconNode } from 'lucide';
  import type { Snippet } from 'svelte';
  import Icon from './Icon.svelte';

  interface Props {
    icon: IconNode;
    title: string;
    text: string;
    /** Buttons. */
    children?: Snippet;
  }

  const { icon, title, text, children }: Props = $props();
</script>

<div class="empty">
  <span class="symbol"><Icon {icon} size={24} /></span>
  <h2>{title}</h2>
  <p class="muted">{text}</p>
  {#if children}<div class="row">{@render children()}</div>{/if}
</div>

<style>
  .empty {
    display: flex;
    flex: 1;
    flex-direction: column;
    gap: 6px;
    align-items: center;
    justify-content: center;
    padding: 32px 24px 56px;
    text-align: center;
  }

  .symbol {
    display: grid;
    margin-bottom: 8px;
    padding: 12px;
    border-radius: 14px;
    background: var(--accent-soft);
    color: var(--accent);
  }

  h2 {
    font-size: var(--text-large);
  }

  p {
    max-width: 400px;
    overflow-wrap: anywhere;
  }

  .row {
    flex-wrap: wrap;
    justify-content: center;
    margin-top: 12px;
  }
</style>
