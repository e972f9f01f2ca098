<script lang="ts">
  import { call, type GroupView, type MailboxView } from '../api';
  import Button from '../components/Button.svelte';
  import Setting from '../components/Setting.svelte';
  import { personLabel, sanitized } from '../lib/text';
  import { attempt } from '../lib/toasts.svelte';
  import { own } from '../state/devices.svelte';
  import { dialogs } from '../state/dialogs.svelte';
  import MailboxDialog from './MailboxDialog.svelte';
  import MailboxOffer from './MailboxOffer.svelte';
  import { watchMailbox } from './watch.svelte';

  const { group }: { group: GroupView } = $props();
  const mailbox = watchMailbox(() => group.group);

  function describe({ location, message, warnings, announced }: MailboxView): string {
    const state = location
      ? [`${location}.`, message, ...warnings]
      : ['Off. With a folder that you already share, members need not be online together.'];
    if (announced && (announced.canAccept || !location))
      state.push(`${personLabel(announced.by)} has chosen “${announced.location}”.`);
    return sanitized(state.join(' '));
  }

  /** Whoever told members of it takes that back. */
  function stop({ announced }: MailboxView) {
    const tellMembers = !group.denied.invite && !!announced && own.isMe(announced.by.key);
    return attempt(call('StopMailbox', { group: group.group, tellMembers }));
  }
</script>

{#if mailbox.value}
  {@const view = mailbox.value}
  <Setting name="Mailbox" about={describe(view)}>
    {#if view.announced?.canAccept}<MailboxOffer {group} />{/if}
    <Button denied={view.denied} onclick={() => dialogs.open(MailboxDialog, { group })}>
      {view.location ? 'Change…' : 'Set up…'}
    </Button>
    {#if view.location}<Button onclick={() => stop(view)}>Stop using</Button>{/if}
  </Setting>
{/if}
