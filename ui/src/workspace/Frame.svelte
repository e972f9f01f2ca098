<!-- The sidebar and the main area. -->
<script lang="ts">
  import { Settings } from 'lucide';
  import type { Snippet } from 'svelte';
  import type { GroupView } from '../api';
  import Avatar from '../components/Avatar.svelte';
  import Button from '../components/Button.svelte';
  import { ROLES } from '../lib/access';
  import { bareName } from '../lib/text';
  import { app } from '../state/app.svelte';
  import GroupSwitcher from './GroupSwitcher.svelte';
  import { appItems } from './menu';

  interface Props {
    group?: GroupView;
    sidebar?: Snippet;
    children: Snippet;
  }

  const { group, sidebar, children }: Props = $props();
  const me = $derived({ key: app.identity?.key ?? '', name: app.identity?.name ?? '' });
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
    <div class="row me">
      <Avatar person={me} size={28} />
      <div class="grow">
        <p class="truncate"><bdi>{bareName(me)}</bdi></p>
        {#if group}<p class="muted small">
            {group.role ? ROLES[group.role].name : 'Not a member'}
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
