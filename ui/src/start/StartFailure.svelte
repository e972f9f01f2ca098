<script lang="ts">
  import { invoke } from '@tauri-apps/api/core';
  import type { EngineError, ErrorCode } from '../api';
  import Button from '../components/Button.svelte';
  import { count, sanitized } from '../lib/text';
  import { attempt, sentence } from '../lib/toasts.svelte';
  import { chooseBackup } from '../settings/actions';
  import { app } from '../state/app.svelte';
  import Splash from './Splash.svelte';

  const { failure }: { failure: EngineError } = $props();

  const TITLES: Partial<Record<ErrorCode, string>> = {
    damaged: 'The data on this device is damaged',
    newerVersion: 'This Coterie is too old for your data',
    busy: 'Coterie is already running',
    diskFull: 'The disk is full',
  };

  let busy = $state(false);
  let recovery = $state<{ keptAt: string; groups: string[]; unshared: string[] }>();

  async function recover() {
    busy = true;
    recovery = await attempt(invoke('recover'));
    busy = false;
  }
</script>

{#if recovery}
  <Splash title="Ready for a fresh copy">
    {#if recovery.groups.length > 0}
      <p>
        Coterie will fetch {count(recovery.groups.length, 'group')} again as soon as another member is
        online.
      </p>
    {:else}
      <p>No group could be found to fetch again. Ask an admin of each group for an invite link.</p>
    {/if}
    {#if recovery.unshared.length > 0}
      <p class="callout tone-warning">
        Nobody else has {sanitized(recovery.unshared.join(', '))}, so only a backup can bring that
        back.
      </p>
    {/if}
    <p class="muted">The damaged file is kept at <span class="mono">{recovery.keptAt}</span></p>
    <div><Button variant="primary" onclick={() => app.start()}>Open Coterie</Button></div>
  </Splash>
{:else}
  <Splash title={TITLES[failure.code] ?? 'Coterie cannot open your data'}>
    {#if failure.code === 'damaged'}
      <p role="alert">
        The other members have your groups too, so Coterie can fetch a fresh copy from them. You
        keep your name and your roles. Only what never reached anyone else will be missing, and the
        damaged file is kept.
      </p>
      <details>
        <summary>Technical details</summary>
        <p class="muted small">{sentence(failure.message)}</p>
      </details>
    {:else}
      <p class="callout tone-warning" role="alert">{sentence(failure.message)}</p>
    {/if}
    <div class="row">
      {#if failure.code === 'damaged'}
        <Button variant="primary" {busy} onclick={recover}>Get a fresh copy</Button>
        <Button onclick={chooseBackup}>Restore a backup…</Button>
      {/if}
      <Button onclick={() => app.start()}>Try again</Button>
    </div>
  </Splash>
{/if}
