<script lang="ts">
  import { Link, Plus, Settings } from 'lucide';
  import Button from '../components/Button.svelte';
  import Icon from '../components/Icon.svelte';
  import { bareName } from '../lib/text';
  import Splash from '../start/Splash.svelte';
  import { app } from '../state/app.svelte';
  import { appItems } from './menu';

  const steps = [
    {
      icon: Plus,
      name: 'Start a group',
      about: 'Write first, and invite people when you like.',
      run: appItems.newGroup,
    },
    {
      icon: Link,
      name: 'Join with a link',
      about: 'Paste the invite that someone sent you.',
      run: appItems.join,
    },
  ];
</script>

<Splash title="Hello, {bareName({ name: app.identity?.name ?? '' })}">
  <p class="muted">A group is a few people and the documents that they share.</p>
  {#each steps as { icon, name, about, run } (name)}
    <button class="row step" onclick={run}>
      <span class="row symbol"><Icon {icon} size={18} /></span>
      <span><b>{name}</b> <span class="muted">{about}</span></span>
    </button>
  {/each}
  <div><Button variant="ghost" icon={Settings} onclick={appItems.settings}>Settings</Button></div>
</Splash>

<style>
  .step {
    gap: 14px;
    padding: 14px;
    border: 1px solid var(--border);
    border-radius: var(--radius-large);
    background: var(--bg-raised);
    text-align: start;
  }

  .step:hover {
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
