<!-- How far this computer is with becoming one of the user's devices. Closing it stops nothing. -->
<script lang="ts">
  import { call, type Arrival, type ArrivalState } from '../api';
  import Button from '../components/Button.svelte';
  import Dialog from '../components/Dialog.svelte';
  import { count } from '../lib/text';
  import { attempt, sentence } from '../lib/toasts.svelte';
  import { own } from '../state/devices.svelte';
  import { dialogs } from '../state/dialogs.svelte';
  import AlreadyUseDialog from './AlreadyUseDialog.svelte';
  import CompareCode from './CompareCode.svelte';
  import DevicesDialog from './DevicesDialog.svelte';

  const { arrival }: { arrival: Arrival } = $props();
  const { state: stage, code, groups } = $derived(arrival);
  const byKit = $derived(own.arrivalWords !== undefined);
  const problem = $derived(arrival.problem && sentence(arrival.problem.message));

  const titles: Record<ArrivalState, string> = $derived({
    connecting: byKit ? 'Looking for your groups…' : 'Looking for your other device…',
    comparing: 'Compare the codes',
    receiving: 'Fetching your groups…',
    done: 'This device is yours now',
    failed: 'This device was not added',
  });

  async function clear() {
    own.showsArrival = false;
    await attempt(call('CancelArrival', {}).then(() => own.refresh()));
  }

  async function giveUp() {
    own.arrivalWords = undefined;
    await clear();
  }

  async function tryAgain() {
    await giveUp();
    dialogs.open(AlreadyUseDialog, {});
  }

  async function finish() {
    const mayHaveLostOne = byKit;
    await clear();
    if (mayHaveLostOne) dialogs.open(DevicesDialog, {});
  }

  function onclose() {
    if (stage === 'done') void finish();
    else if (stage === 'failed') void giveUp();
    else own.showsArrival = false;
  }
</script>

{#snippet footer()}
  {#if stage === 'done'}
    <Button variant="primary" onclick={finish} {@attach (button) => button.focus()}>
      {byKit ? 'Check my devices' : 'Done'}
    </Button>
  {:else if stage === 'failed'}
    <Button variant="primary" onclick={tryAgain} {@attach (button) => button.focus()}>
      Try again
    </Button>
  {:else}
    <Button onclick={giveUp}>Stop</Button>
  {/if}
{/snippet}

<Dialog title={titles[stage]} {onclose} {footer}>
  <div class="stack" role="status">
    {#if stage === 'failed'}
      <p class="callout tone-danger">{problem ?? 'Make a new link on your other device.'}</p>
    {:else if stage === 'done'}
      <p>
        {groups > 0 ? `It has ${count(groups, 'group')}.` : 'You are in no group yet.'}
        Groups that you join later appear on all your devices.
      </p>
      {#if byKit}
        <p>
          Next, check the list of your devices. One that was lost or stolen can act as you until you
          remove it.
        </p>
      {/if}
    {:else if stage === 'comparing' && code}
      <CompareCode {code} />
      <p>If your other device shows the same code, press <b>The codes match</b> there.</p>
    {:else}
      <progress aria-label="Adding this device"></progress>
      {#if stage === 'receiving'}<p>{count(groups, 'group')} so far.</p>{/if}
      {#if problem}<p>{problem}</p>{/if}
      <p class="muted">
        {byKit
          ? 'Keep Coterie open until whoever made the link is online. If you quit, enter the words again.'
          : 'Keep Coterie open on both devices.'}
      </p>
    {/if}
  </div>
</Dialog>

<style>
  progress {
    width: 100%;
  }
</style>
