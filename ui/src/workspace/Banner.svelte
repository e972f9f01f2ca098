<script lang="ts">
  import type { IconNode } from 'lucide';
  import type { Snippet } from 'svelte';
  import Icon from '../components/Icon.svelte';

  interface Props {
    icon: IconNode;
    tone: 'accent' | 'success' | 'warning' | 'neutral';
    children: Snippet;
    actions?: Snippet;
  }

  const { icon, tone, children, actions }: Props = $props();
</script>

<section class="tone-{tone}">
  <span class="symbol"><Icon {icon} /></span>
  <p>{@render children()}</p>
  <div class="row">{@render actions?.()}</div>
</section>

<style>
  section {
    position: relative;
    display: flex;
    flex-wrap: wrap;
    gap: 4px 12px;
    align-items: start;
    padding: 6px 12px 6px calc(var(--gutter) + 26px);
    border-bottom: 1px solid var(--border);
    background: var(--tone-soft, var(--bg-subtle));
    font-size: 13px;
  }

  .symbol {
    position: absolute;
    top: 14px;
    left: var(--gutter);
    color: var(--tone, var(--text-muted));
  }

  p {
    flex: 1 1 260px;
    padding: 6px 0;
    overflow: hidden;
    overflow-wrap: anywhere;
  }

  div {
    flex-wrap: wrap;
    max-width: 100%;
    margin-left: auto;
  }
</style>
