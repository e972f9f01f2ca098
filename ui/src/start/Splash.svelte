<!-- The frame of every screen that shows before there is a group. -->
<script lang="ts">
  import type { Snippet } from 'svelte';
  import icon from '../../../src-tauri/icons/icon.svg';

  const { title, children }: { title: string; children: Snippet } = $props();
</script>

<main>
  <div class="stack">
    <img src={icon} alt="" width="64" height="64" />
    <h1>{title}</h1>
    {@render children()}
  </div>
</main>

<style>
  main {
    display: flex;
    height: 100%;
    padding: 24px;
    overflow-y: auto;
    background: var(--bg-subtle);
  }

  div {
    width: 420px;
    margin: auto;
    padding-bottom: 32px;
    overflow-wrap: anywhere;
  }

  img {
    margin-left: -3px;
  }

  h1 {
    font-size: var(--text-title);
    line-height: 1.25;
  }
</style>
