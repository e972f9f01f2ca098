<!-- The two ways in which this computer becomes a device of someone who has Coterie already. -->
<script lang="ts">
  import { LifeBuoy, MonitorSmartphone } from 'lucide';
  import type { Component } from 'svelte';
  import Dialog from '../components/Dialog.svelte';
  import NextStep from '../components/NextStep.svelte';
  import { dialogs, type Closable } from '../state/dialogs.svelte';
  import JoinDeviceDialog from './JoinDeviceDialog.svelte';
  import UseKitDialog from './UseKitDialog.svelte';

  const { onclose }: Closable = $props();

  function goOn(way: Component<Closable>) {
    onclose();
    dialogs.open(way, {});
  }
</script>

<Dialog title="I already use Coterie" {onclose}>
  <p class="muted">This computer gets your groups, with the same name and the same roles.</p>
  <NextStep
    icon={MonitorSmartphone}
    name="I have my other device"
    about="It makes a link, which you paste here."
    onclick={() => goOn(JoinDeviceDialog)}
  />
  <NextStep
    icon={LifeBuoy}
    name="I lost my devices"
    about="Use the words of your recovery kit."
    onclick={() => goOn(UseKitDialog)}
  />
</Dialog>
