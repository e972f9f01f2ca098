<!-- Makes a link for a new device, and lets it in once the user has compared the codes. -->
<script lang="ts">
  import { onDestroy } from 'svelte';
  import { call } from '../api';
  import Button from '../components/Button.svelte';
  import CopyField from '../components/CopyField.svelte';
  import Dialog from '../components/Dialog.svelte';
  import Pending from '../components/Pending.svelte';
  import QrCode from '../components/QrCode.svelte';
  import { Live } from '../lib/live.svelte';
  import { deviceName } from '../lib/text';
  import { attempt, errorMessage, toast } from '../lib/toasts.svelte';
  import CompareCode from './CompareCode.svelte';

  const { onclose }: { onclose: () => void } = $props();
  let link = $state<string>();
  let failure = $state<string>();
  let approved = false;

  const asked = new Live(
    // Until there is a link, the answer would be about an earlier one.
    async () => (link ? call('GetDeviceInvite', {}) : null),
    ({ type }) => type === 'devices',
  );
  const invite = $derived(asked.value);
  const name = $derived(deviceName({ name: invite?.name ?? '' }));

  async function makeLink() {
    try {
      ({ link } = await call('InviteDevice', { compareCodes: true }));
      asked.refresh();
    } catch (error) {
      failure = errorMessage(error);
    }
  }
  let making = makeLink();

  async function approve() {
    await call('AnswerDevice', { approve: true });
    approved = true;
    return false;
  }

  $effect(() => {
    if (invite?.state !== 'added') return;
    approved = true;
    toast(`${name} was added. Keep Coterie open until it has your groups.`);
    onclose();
  });

  // A link that nobody is watching must not stay open.
  onDestroy(async () => {
    await making;
    if (link && !approved) await attempt(call('AnswerDevice', { approve: false }));
  });
</script>

{#if invite?.state === 'asked' && invite.code}
  <Dialog
    title="Compare the codes"
    {onclose}
    decline="They differ"
    action={{ label: 'The codes match', run: approve }}
  >
    <p>A device called <b><bdi>{name}</bdi></b> asks to be added. Does it show this code?</p>
    <CompareCode code={invite.code} />
    <p class="muted">
      It will get your groups, and can do all that you can. If the codes differ, someone else has
      the link.
    </p>
  </Dialog>
{:else}
  <Dialog title="Add a device" {onclose}>
    {#if invite?.state === 'expired'}
      <p role="status">The link has expired.</p>
      <div>
        <Button variant="primary" onclick={() => (making = makeLink())}>Make a new link</Button>
      </div>
    {:else if link}
      <p class="muted">
        Send this link to yourself. On the new device, choose <b>I already use Coterie</b>, then
        <b>I have my other device</b>, and paste it. It works once, for ten minutes, while this
        stays open.
      </p>
      <CopyField label="Link for your new device" value={link} primary />
      <QrCode text={link} />
    {/if}
    {#if failure || !link}<Pending error={failure} />{/if}
  </Dialog>
{/if}
