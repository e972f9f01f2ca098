<!-- One of a few ways to go on, as a large button. -->
<script lang="ts">
  import type { IconNode } from 'lucide';
  import Icon from './Icon.svelte';

  interface Props {
    icon: IconNode;
    name: string;
    about: string;
    onclick: () => void;
  }

  const { icon, name, about, onclick }: Props = $props();
</script>

<button type="button" class="row" {onclick}>
  <span class="row symbol"><Icon {icon} size={18} /></span>
  <span><b>{name}</b> <span class="muted">{about}</span></span>
</button>

<style>
  button {
    gap: 14px;
    padding: 14px;
    border: 1px solid var(--border);
    border-radius: var(--radius-large);
    background: var(--bg-raised);
    text-align: start;
  }

  button:hover {
    border-color: var(--accent);
  }

  .symbol {
    padding: 9px;
    border-radius: 8px;
    background: var(--accent-soft);
    color: var(--accent);
  }

  b {
    display: block;
    font-weight: 600;
  }
</style>
