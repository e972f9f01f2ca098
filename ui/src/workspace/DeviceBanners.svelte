<!-- What the user must know about this device, whichever group is showing. -->
<script lang="ts">
  import { Copy, MonitorSmartphone, TriangleAlert } from 'lucide';
  import type { ArrivalState } from '../api';
  import Button from '../components/Button.svelte';
  import SeparateDialog from '../devices/SeparateDialog.svelte';
  import { app } from '../state/app.svelte';
  import { own } from '../state/devices.svelte';
  import { dialogs } from '../state/dialogs.svelte';
  import Banner from './Banner.svelte';
  import { appItems } from './menu';

  const ENDINGS: Partial<Record<ArrivalState, string>> = {
    done: 'This device is yours now.',
    failed: 'This device was not added.',
  };

  /** A group that this device is out of has a banner of its own, which says why. */
  const isReadOnly = $derived(app.groups.some(({ group, role }) => group === app.group && !role));
</script>

<div class="device-banners" role="status">
  {#if own.arrival && !own.showsArrival}
    <Banner icon={MonitorSmartphone} tone="accent">
      {ENDINGS[own.arrival.state] ?? 'This device is being added to yours. Keep Coterie open.'}
      {#snippet actions()}
        <Button onclick={() => (own.showsArrival = true)}>Show</Button>
      {/snippet}
    </Banner>
  {/if}
  {#if own.list?.isRemoved && !isReadOnly}
    <Banner icon={TriangleAlert} tone="warning">
      This device was removed from your devices. It gets nothing new, and can change nothing.
      {#snippet actions()}
        <Button onclick={appItems.devices}>My devices</Button>
      {/snippet}
    </Banner>
  {:else if own.list?.hasTwin && !own.list.isRemoved}
    <Banner icon={Copy} tone="warning">
      Another Coterie is running as this same device, probably from a restored backup or a copied
      folder. The two cannot sync with each other.
      {#snippet actions()}
        <Button onclick={() => dialogs.open(SeparateDialog, {})}>
          Make this a device of its own…
        </Button>
      {/snippet}
    </Banner>
  {/if}
</div>

<style>
  div {
    --gutter: 16px;
  }
</style>
