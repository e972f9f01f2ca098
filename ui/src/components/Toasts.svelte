<script lang="ts" module>
  // Only the newest mounted instance shows: that of the topmost dialog, if there is one.
  const mounted: string[] = $state([]);
</script>

<script lang="ts">
  import { CircleAlert, X } from 'lucide';
  import { onMount } from 'svelte';
  import { dismiss, toasts } from '../lib/toasts.svelte';
  import Button from './Button.svelte';
  import Icon from './Icon.svelte';
  import Spinner from './Spinner.svelte';

  const id = $props.id();

  onMount(() => {
    mounted.push(id);
    return () => mounted.splice(mounted.indexOf(id), 1);
  });
</script>

{#if mounted.at(-1) === id}
  <div class="toasts" role="status">
    {#each toasts as { id, kind, message } (id)}
      <div class="row toast" role={kind === 'error' ? 'alert' : undefined}>
        {#if kind === 'progress'}<Spinner />{/if}
        {#if kind === 'error'}<span class="row error"><Icon icon={CircleAlert} /></span>{/if}
        <p class="grow">{message}</p>
        {#if kind === 'error'}
          <Button variant="ghost" icon={X} label="Dismiss" onclick={() => dismiss(id)} />
        {/if}
      </div>
    {/each}
  </div>
{/if}

<style>
  .toasts {
    position: fixed;
    z-index: 500;
    right: 16px;
    bottom: 40px;
    display: grid;
    gap: 8px;
    justify-items: end;
    max-width: 400px;
    pointer-events: none;
  }

  .toast {
    padding: 4px 6px 4px 14px;
    border: 1px solid var(--border);
    border-radius: 8px;
    background: var(--bg-raised);
    box-shadow: var(--shadow);
  }

  [role='alert'] {
    pointer-events: auto;
  }

  p {
    padding: 6px 8px 6px 0;
    overflow-wrap: anywhere;
  }

  .error {
    color: var(--danger);
  }
</style>
