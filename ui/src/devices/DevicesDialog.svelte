<script lang="ts">
  import { Plus } from 'lucide';
  import { onDestroy } from 'svelte';
  import { call, type KitState, type OwnDevice } from '../api';
  import Button from '../components/Button.svelte';
  import Dialog from '../components/Dialog.svelte';
  import Menu, { type MenuItem } from '../components/Menu.svelte';
  import Pending from '../components/Pending.svelte';
  import PromptDialog from '../components/PromptDialog.svelte';
  import Setting from '../components/Setting.svelte';
  import { Live } from '../lib/live.svelte';
  import { dateTime, deviceName, sanitized } from '../lib/text';
  import { own } from '../state/devices.svelte';
  import { dialogs } from '../state/dialogs.svelte';
  import AddDeviceDialog from './AddDeviceDialog.svelte';
  import AlreadyUseDialog from './AlreadyUseDialog.svelte';
  import DeviceRow from './DeviceRow.svelte';
  import KitDialog from './KitDialog.svelte';
  import OnlyHere from './OnlyHere.svelte';
  import RemoveDeviceDialog from './RemoveDeviceDialog.svelte';

  const { onclose }: { onclose: () => void } = $props();

  const asked = new Live(
    () => call('ListDevices', {}),
    ({ type }) => ['devices', 'groups', 'group', 'peers'].includes(type),
  );
  const list = $derived(asked.value);

  onDestroy(() => {
    if (!own.arrival) own.arrivalWords = undefined;
  });

  const KIT: Record<KitState, string> = {
    unsaved:
      'Not saved yet. Until it is, you are not protected if this computer is lost or stolen.',
    elsewhere:
      'Not saved yet, so you are not protected. Save it on the device where you first used Coterie.',
    saved: 'Saved. With its words, a new computer gets your groups and can remove a stolen device.',
  };

  function rename(device: OwnDevice) {
    dialogs.open(PromptDialog, {
      title: 'Rename device',
      label: 'Device name',
      initial: device.name,
      action: 'Rename',
      run: (name) => call('RenameDevice', { device: device.key, name }),
    });
  }

  const remove = (device: OwnDevice, purpose: 'remove' | 'finish' | 'undo') =>
    dialogs.open(RemoveDeviceDialog, { device, purpose });

  const actionsFor = (device: OwnDevice): MenuItem[] => [
    { label: 'Rename…', run: () => rename(device) },
    {
      label: 'Remove…',
      danger: !device.isThis,
      denied: device.isThis ? 'A device cannot remove itself. Do it from another one.' : null,
      run: () => remove(device, 'remove'),
    },
  ];

  const stillIn = (device: OwnDevice) =>
    device.stillIn.length > 0 ? `Still in ${sanitized(device.stillIn.join(', '))}` : undefined;
</script>

<Dialog title="My devices" width={600} {onclose}>
  {#if !list}
    <Pending error={asked.error} />
  {:else}
    {#if list.isRemoved}
      <p class="callout tone-warning">
        <b>This device was removed.</b> It gets nothing new, and can change nothing. To use it again,
        add it with a link from another of your devices. If a thief removed it, add it with your recovery
        kit, and then remove the stolen device.
      </p>
      <div>
        <Button onclick={() => dialogs.open(AlreadyUseDialog, {})}>Add this device again…</Button>
      </div>
    {:else if own.arrivalWords}
      <p class="callout tone-accent">
        Do you still have each of these? Remove one that was lost or stolen, and undo what a thief
        did with it.
      </p>
    {/if}

    <ul aria-label="Your devices">
      {#each list.devices as device (device.key)}
        <DeviceRow {device} note="Added {dateTime(device.addedAt)}">
          {#if !list.isRemoved}
            {#if own.arrivalWords && !device.isThis}
              <Button onclick={() => remove(device, 'remove')}>Remove…</Button>
            {/if}
            <Menu label="Actions for {deviceName(device)}" items={actionsFor(device)} />
          {/if}
        </DeviceRow>
      {/each}
    </ul>
    {#if !list.isRemoved}
      <div>
        <Button icon={Plus} onclick={() => dialogs.open(AddDeviceDialog, {})}>Add a device…</Button>
      </div>
    {/if}

    {#if list.removed.length > 0}
      <div>
        <h3>Removed</h3>
        <ul aria-label="Removed devices">
          {#each list.removed as device (device.key)}
            <DeviceRow
              {device}
              status={device.isThis ? 'This device' : `Added ${dateTime(device.addedAt)}`}
              note={stillIn(device)}
            >
              {#if device.isThis || list.isRemoved}
                <!-- Nothing can be done from here. -->
              {:else if device.stillIn.length > 0}
                <Button onclick={() => remove(device, 'finish')}>Finish with the kit…</Button>
              {:else}
                <Button variant="ghost" onclick={() => remove(device, 'undo')}>
                  Undo what it did…
                </Button>
              {/if}
            </DeviceRow>
          {/each}
        </ul>
      </div>
    {/if}

    {#if list.onlyHere.length > 0}
      <div>
        <h3>Groups that stay on this device only</h3>
        <OnlyHere groups={list.onlyHere} />
      </div>
    {/if}

    <div class="more">
      <Setting name="Recovery kit" about={KIT[list.kit]}>
        {#if list.kit === 'unsaved'}
          <Button variant="primary" onclick={() => dialogs.open(KitDialog, {})}>
            Save the kit…
          </Button>
        {/if}
      </Setting>
      {#if !own.hasOtherDevices && !list.isRemoved}
        <Setting
          name="Started on another computer too?"
          about="Join this device up with it, so that your groups see one person."
        >
          <Button onclick={() => dialogs.open(AlreadyUseDialog, {})}>Join up…</Button>
        </Setting>{/if}
    </div>
  {/if}
</Dialog>

<style>
  h3 {
    margin-bottom: 4px;
  }

  .more {
    margin-bottom: -14px;
    border-top: 1px solid var(--border);
  }
</style>
