<!-- Asks from when a device is to be removed, and then shows what that will do. -->
<script lang="ts">
  import { untrack } from 'svelte';
  import { call, type DeviceAction, type OwnDevice } from '../api';
  import Button from '../components/Button.svelte';
  import Choices from '../components/Choices.svelte';
  import Dialog from '../components/Dialog.svelte';
  import Pending from '../components/Pending.svelte';
  import { Live } from '../lib/live.svelte';
  import { deviceName, sanitized } from '../lib/text';
  import { toast } from '../lib/toasts.svelte';
  import { own } from '../state/devices.svelte';
  import DeviceActions from './DeviceActions.svelte';
  import { asksForKit } from './kit';
  import KitWordsField from './KitWordsField.svelte';
  import RemovalPreview from './RemovalPreview.svelte';

  interface Props {
    device: OwnDevice;
    /** The last two are for a device that is removed already. */
    purpose: 'remove' | 'finish' | 'undo';
    onclose: () => void;
  }

  const { device, purpose, onclose }: Props = $props();
  const name = $derived(deviceName(device));
  const title = $derived(
    {
      remove: `Remove ${name}?`,
      finish: `Finish removing ${name}?`,
      undo: `Undo what ${name} did?`,
    }[purpose],
  );

  let since = $state<'now' | 'earlier'>(untrack(() => (purpose === 'undo' ? 'earlier' : 'now')));
  let chosen = $state.raw<DeviceAction>();
  let typedWords = $state('');
  let reviewing = $state(false);
  let wasRefused = $state(false);
  let working = false;

  const from = $derived(since === 'earlier' ? chosen : undefined);
  const asksForWords = $derived(
    (device.needsKit || purpose === 'finish' || wasRefused) && !own.arrivalWords,
  );
  const isComplete = $derived((since === 'now' || from) && (!asksForWords || typedWords.trim()));
  const removal = $derived({
    device: device.key,
    before: from?.event ?? null,
    words: own.arrivalWords ?? (typedWords.trim() || null),
  });

  const ask = () => call('PreviewRemoveDevice', removal);
  const preview = new Live(
    async () => (reviewing ? ask() : undefined),
    ({ type }) => reviewing && !working && type === 'group',
  );

  async function review() {
    try {
      preview.value = await ask();
    } catch (error) {
      // Whether the kit is needed can depend on the point chosen.
      if (asksForWords || !asksForKit(error)) throw error;
      wasRefused = true;
      return false;
    }
    preview.error = undefined;
    reviewing = true;
    return false;
  }

  async function remove() {
    working = true;
    await call('RemoveDevice', removal).finally(() => (working = false));
    own.arrivalWords = undefined;
    const { removed } = await call('ListDevices', {});
    const stillIn = removed.find(({ key }) => key === device.key)?.stillIn ?? [];
    if (stillIn.length > 0) {
      const groups = sanitized(stillIn.join(', '));
      toast(`${name} is still in ${groups}. If the kit cannot finish that, ask an admin there.`);
    } else {
      toast(from ? `${name} was removed, and what it did is undone.` : `${name} was removed.`);
    }
  }
</script>

{#if reviewing}
  {@const changes = preview.valueUnlessFailed}
  <Dialog
    {title}
    width={580}
    {onclose}
    action={{
      label: from ? 'Undo and remove' : 'Remove device',
      danger: true,
      disabled: !changes,
      run: remove,
    }}
  >
    {#if changes}
      <RemovalPreview {device} {changes} {from} />
    {:else}
      <Pending error={preview.error} />
    {/if}
    {#snippet footer()}
      <Button variant="ghost" onclick={() => (reviewing = false)}>Back</Button>
      <span class="grow"></span>
    {/snippet}
  </Dialog>
{:else}
  <Dialog
    {title}
    width={580}
    {onclose}
    action={{ label: 'Continue', disabled: !isComplete, run: review }}
  >
    {#if asksForWords}
      <KitWordsField
        bind:value={typedWords}
        about="This device cannot do that by itself. Type all 15 words, in order."
      />
    {/if}
    {#if purpose !== 'undo'}
      <Choices
        legend="What was done on that device"
        bind:value={since}
        options={[
          { value: 'now', name: 'Keep its work', about: 'Nobody but you has used it.' },
          {
            value: 'earlier',
            name: 'Undo its work from an earlier point',
            about: 'It was stolen, or someone else has used it.',
          },
        ]}
      />
    {/if}
    {#if since === 'earlier'}<DeviceActions device={device.key} bind:chosen />{/if}
  </Dialog>
{/if}
