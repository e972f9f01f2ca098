<!-- The sidebar and the main area. -->
<script lang="ts">
  import { MonitorSmartphone, Settings } from 'lucide';
  import type { Snippet } from 'svelte';
  import type { GroupView } from '../api';
  import Avatar from '../components/Avatar.svelte';
  import Button from '../components/Button.svelte';
  import NavItem from '../components/NavItem.svelte';
  import { ROLES } from '../lib/access';
  import { bareName } from '../lib/text';
  import { app } from '../state/app.svelte';
  import { own } from '../state/devices.svelte';
  import GroupSwitcher from './GroupSwitcher.svelte';
  import { appItems } from './menu';

  interface Props {
    group?: GroupView;
    sidebar?: Snippet;
    children: Snippet;
  }

  const { group, sidebar, children }: Props = $props();
  const me = $derived({ key: own.firstKey ?? '', name: app.identity?.name ?? '' });
  const outside = $derived(own.list?.isRemoved ? 'Removed device' : 'Not a member');
  let main = $state<HTMLElement>();

  function skipSidebar() {
    (main?.querySelector<HTMLElement>('.cm-content') ?? main)?.focus();
  }
</script>

<div class="frame">
  <nav aria-label="Sidebar" data-group={group?.group}>
    <button class="skip" onclick={skipSidebar}>Skip the sidebar</button>
    <div class="top"><GroupSwitcher /></div>
    <div class="middle">{@render sidebar?.()}</div>
    <div class="devices">
      <NavItem icon={MonitorSmartphone} name="My devices" onclick={appItems.devices} />
      {#if own.list && own.list.kit !== 'saved'}
        <p class="muted small">Not protected until you save your recovery kit</p>
      {/if}
    </div>
    <div class="row me">
      <Avatar person={me} size={28} />
      <div class="grow">
        <p class="truncate"><bdi>{bareName(me)}</bdi></p>
        {#if group}<p class="muted small">
            {group.role ? ROLES[group.role].name : outside}
          </p>{/if}
      </div>
      <Button variant="ghost" icon={Settings} label="Settings" onclick={appItems.settings} />
    </div>
  </nav>
  <main tabindex="-1" bind:this={main}>{@render children()}</main>
</div>

<style>
  .frame {
    display: grid;
    grid-template: minmax(0, 1fr) / clamp(208px, 22vw, 264px) minmax(0, 1fr);
    height: 100%;
  }

  nav,
  main,
  .middle {
    display: flex;
    flex-direction: column;
    min-height: 0;
  }

  nav {
    border-right: 1px solid var(--border);
    background: var(--bg-subtle);
  }

  main {
    --gutter: 20px;
    position: relative;
    outline: none;
  }

  .top {
    display: grid;
    flex: none;
    height: var(--bar-height);
    padding: 8px;
  }

  .middle {
    flex: 1;
  }

  .devices {
    padding: 4px 8px;
  }

  .devices p {
    padding: 0 8px 4px 32px;
    line-height: 1.3;
  }

  .me {
    height: 54px;
    padding: 0 6px 0 14px;
    border-top: 1px solid var(--border);
    line-height: 1.3;
  }

  .skip {
    position: absolute;
    z-index: 1;
    top: 8px;
    left: 8px;
    padding: 6px 12px;
    border-radius: var(--radius);
    background: var(--bg-raised);
  }

  .skip:not(:focus) {
    top: -100px;
  }
</style>
