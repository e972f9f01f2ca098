<script lang="ts">
  import { Link } from 'lucide';
  import { call, type GroupView, type InviteState, type InviteView } from '../api';
  import Button from '../components/Button.svelte';
  import ConfirmDialog from '../components/ConfirmDialog.svelte';
  import EmptyState from '../components/EmptyState.svelte';
  import Pending from '../components/Pending.svelte';
  import VirtualList from '../components/VirtualList.svelte';
  import { linkName, ROLES } from '../lib/access';
  import { about, Live } from '../lib/live.svelte';
  import { personLabel, relativeTime } from '../lib/text';
  import { dialogs } from '../state/dialogs.svelte';
  import { invitePeople } from './actions';
  import LinkDialog from './LinkDialog.svelte';

  const { group }: { group: GroupView } = $props();

  const STATES: Record<InviteState, string> = {
    open: 'Open',
    expired: 'Expired',
    usedUp: 'Used up',
    cancelled: 'Cancelled',
    issuerGone: 'Its maker is no longer an admin',
  };

  const invites = new Live(
    () => call('ListInvites', { group: group.group }),
    (update) => about(group.group, 'group')(update),
  );
  const isOpen = (invite: InviteView) => Number(invite.state === 'open');
  const sorted = $derived(
    invites.value?.toSorted((a, b) => isOpen(b) - isOpen(a) || b.created - a.created),
  );
  const title = ({ role, invite }: InviteView) => `${ROLES[role].name} ${linkName(invite)}`;

  function terms({ issuer, used, uses, expires, needsApproval, state }: InviteView): string {
    const end = expires === null ? 'never expires' : `expires ${relativeTime(expires)}`;
    return [
      `By ${personLabel(issuer)}`,
      uses === null ? `${used} joined` : `${used} of ${uses} joined`,
      ...(state === 'open' ? [end] : []),
      ...(needsApproval ? ['needs approval'] : []),
    ].join(' · ');
  }

  function cancel({ invite, role }: InviteView) {
    const unlessSenior = role === 'admin' ? ', unless it made them your equal or senior' : '';
    const latecomers = group.denied.remove
      ? 'An admin who has not heard of this yet can still let someone in with it.'
      : `Anyone else who gets in with it, through an admin who has not heard of this yet, is put out${unlessSenior}.`;
    dialogs.open(ConfirmDialog, {
      title: `Cancel ${linkName(invite)}?`,
      text: `The link stops working. Those whom you can already see under People stay. ${latecomers}`,
      action: 'Cancel the link',
      decline: 'Keep it',
      run: () => call('CancelInvite', { group: group.group, invite }),
    });
  }
</script>

{#if !sorted}
  <Pending error={invites.error} />
{:else if sorted.length === 0}
  <EmptyState
    icon={Link}
    title="No invite links yet"
    text="Make a link and send it by mail or chat. Whoever opens it joins the group."
  >
    <Button denied={group.denied.invite} onclick={() => invitePeople(group)}>Make a link</Button>
  </EmptyState>
{:else}
  <div class="space"></div>
  <VirtualList
    label="Invite links"
    total={sorted.length}
    rowHeight={58}
    at={(index) => sorted[index]}
    key={({ invite }) => invite}
  >
    {#snippet row(invite)}
      {@const { link, state } = invite}
      <div class="grow">
        <p class="row">
          <b class:muted={state !== 'open'}>{title(invite)}</b>
          <span class="badge" class:tone-success={state === 'open'}>{STATES[state]}</span>
        </p>
        <p class="truncate muted small" title={terms(invite)}>{terms(invite)}</p>
      </div>
      {#if state === 'open'}
        {#if link}
          <Button
            onclick={() =>
              dialogs.open(LinkDialog, { title: title(invite), about: terms(invite), link })}
          >
            Show link
          </Button>
        {/if}
        <Button variant="ghost" denied={group.denied.invite} onclick={() => cancel(invite)}>
          Cancel…
        </Button>
      {/if}
    {/snippet}
  </VirtualList>
{/if}

<style>
  .space {
    height: 8px;
  }

  b {
    font-weight: 500;
  }
</style>
