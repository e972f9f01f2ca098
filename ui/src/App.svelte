<script lang="ts">
  import { untrack } from 'svelte';
  import { onWindowEvent } from './api';
  import ExplainDialog from './activity/ExplainDialog.svelte';
  import Spinner from './components/Spinner.svelte';
  import Toasts from './components/Toasts.svelte';
  import ArrivalDialog from './devices/ArrivalDialog.svelte';
  import JoinDialog from './groups/JoinDialog.svelte';
  import FirstStart from './start/FirstStart.svelte';
  import StartFailure from './start/StartFailure.svelte';
  import { app } from './state/app.svelte';
  import { own } from './state/devices.svelte';
  import { dialogs } from './state/dialogs.svelte';
  import { explaining } from './state/explain.svelte';
  import { quitOnceSaved } from './workspace/closing';
  import DeviceBanners from './workspace/DeviceBanners.svelte';
  import { runAppItem } from './workspace/menu';
  import Workspace from './workspace/Workspace.svelte';

  const ready = $derived(!app.failure && Boolean(app.identity?.name));

  $effect(() =>
    onWindowEvent((event) => {
      if (event.type === 'menu') runAppItem(event.item, ready);
      if (event.type === 'closing') void quitOnceSaved();
    }),
  );

  $effect(() => {
    const link = app.offeredLink;
    if (!ready || link === undefined) return;
    app.offeredLink = undefined;
    untrack(() => dialogs.open(JoinDialog, { link }));
  });

  $effect(() => {
    const { target } = explaining;
    explaining.target = undefined;
    if (target) untrack(() => dialogs.open(ExplainDialog, { ...target }));
  });

  /** The web view's own menu offers Back and Reload, which only text has any use for. */
  function limitContextMenu(event: MouseEvent) {
    const inText =
      event.target instanceof Element && event.target.closest('input, textarea, .cm-editor');
    if (!inText && getSelection()?.isCollapsed !== false) event.preventDefault();
  }
</script>

<svelte:window oncontextmenu={limitContextMenu} />

{#if app.failure}
  <StartFailure failure={app.failure} />
{:else if !app.identity}
  <p class="row muted" role="status"><Spinner /> Opening your groups…</p>
{:else}
  <div class="window">
    <DeviceBanners />
    {#if ready}<Workspace />{:else}<FirstStart />{/if}
  </div>
  {#if own.arrival && own.showsArrival}<ArrivalDialog arrival={own.arrival} />{/if}
{/if}

<Toasts />

{#each dialogs.stack as open (open)}
  <open.component {...open.props} />
{/each}

<style>
  .window {
    display: grid;
    grid-template: auto minmax(0, 1fr) / minmax(0, 1fr);
    height: 100%;
  }

  p {
    justify-content: center;
    height: 100%;
  }
</style>
