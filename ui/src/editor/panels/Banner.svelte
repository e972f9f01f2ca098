<!-- One sentence about the document's state, with what can be done about it. -->
<script lang="ts">
  import type { IconNode } from 'lucide';
  import type { Snippet } from 'svelte';
  import Icon from '../../components/Icon.svelte';

  interface Props {
    icon: IconNode;
    text: string;
    tone?: 'warning' | 'danger';
    /** Buttons. */
    children?: Snippet;
  }

  const { icon, text, tone, children }: Props = $props();
</script>

<div class={['row callout', tone && `tone-${tone}`]} role={tone === 'danger' ? 'alert' : 'status'}>
  <span class="row"><Icon {icon} /></span>
  <p class="grow">{text}</p>
  {@render children?.()}
</div>

<style>
  div {
    flex: none;
    gap: 10px;
    min-height: 44px;
    margin: 8px 12px 0;
    padding: 6px 6px 6px 12px;
  }

  span {
    color: var(--tone, var(--text-muted));
  }

  p {
    max-height: 4.5em;
    overflow: hidden;
  }
</style>
