<script lang="ts">
  import { call } from '../api';
  import Dialog from '../components/Dialog.svelte';
  import LinkField from '../components/LinkField.svelte';
  import OptionalMailbox from '../mailbox/OptionalMailbox.svelte';
  import { app } from '../state/app.svelte';
  import { arriveThrough, followArrival } from './arrival';
  import { asksForKit } from './kit';
  import KitWordsField from './KitWordsField.svelte';

  const { onclose }: { onclose: () => void } = $props();
  let link = $state(app.offeredLink ?? '');
  let name = $state('');
  let words = $state('');
  let location = $state<string>();
  let needsOldKit = $state(false);

  async function run() {
    try {
      const request = { link, name: name.trim() || null, words: words.trim() || null };
      await arriveThrough(location, () => call('JoinDevice', request));
    } catch (error) {
      if (needsOldKit || !asksForKit(error)) throw error;
      needsOldKit = true;
      return false;
    }
    await followArrival();
  }
</script>

<Dialog
  title="Link to your other device"
  width={500}
  {onclose}
  action={{ label: 'Link this device', disabled: !link.trim() || location === '', run }}
>
  <p class="muted">
    On your other device, open <b>My devices</b> and press <b>Add a device</b>. Keep Coterie open on
    both.
  </p>
  <LinkField label="Link from your other device" bind:value={link} />
  <label class="field">
    A name for this device (optional)
    <input class="input" dir="auto" placeholder="Such as Work laptop" bind:value={name} />
  </label>
  <OptionalMailbox about="For when the two cannot reach each other." bind:location />
  {#if needsOldKit}
    <div {@attach (field) => field.querySelector('textarea')?.focus()}>
      <KitWordsField
        label="The words of this device’s old kit"
        about="This computer has groups of its own, so joining up takes the kit that you saved here. Keep it until My devices lists no group that stays on this device."
        bind:value={words}
      />
    </div>
  {/if}
  {#if app.groups.length > 0}
    <p class="callout tone-warning">
      Use only a link that you made yourself. The device that made it gets the groups that are here,
      and can act as you in them.
    </p>
  {/if}
</Dialog>
