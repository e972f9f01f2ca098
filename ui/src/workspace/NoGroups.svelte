<script lang="ts">
  import { Link, MonitorSmartphone, Plus, Settings } from 'lucide';
  import Button from '../components/Button.svelte';
  import NextStep from '../components/NextStep.svelte';
  import AlreadyUseDialog from '../devices/AlreadyUseDialog.svelte';
  import { bareName } from '../lib/text';
  import Splash from '../start/Splash.svelte';
  import { app } from '../state/app.svelte';
  import { own } from '../state/devices.svelte';
  import { dialogs } from '../state/dialogs.svelte';
  import { appItems } from './menu';
</script>

<Splash title="Hello, {bareName({ name: app.identity?.name ?? '' })}">
  <p class="muted">A group is a few people and the documents that they share.</p>
  <NextStep
    icon={Plus}
    name="Start a group"
    about="Write first, and invite people when you like."
    onclick={appItems.newGroup}
  />
  <NextStep
    icon={Link}
    name="Join with a link"
    about="Paste the invite that someone sent you."
    onclick={appItems.join}
  />
  {#if !own.hasOtherDevices}
    <NextStep
      icon={MonitorSmartphone}
      name="I already use Coterie"
      about="Bring your groups here from another computer."
      onclick={() => dialogs.open(AlreadyUseDialog, {})}
    />{/if}
  <div class="row">
    <Button variant="ghost" icon={Settings} onclick={appItems.settings}>Settings</Button>
    <Button variant="ghost" icon={MonitorSmartphone} onclick={appItems.devices}>My devices</Button>
  </div>
</Splash>
