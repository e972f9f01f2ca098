<script lang="ts">
  import { call, type GroupView, type MailboxKind } from '../api';
  import Dialog from '../components/Dialog.svelte';
  import { toast } from '../lib/toasts.svelte';
  import { own } from '../state/devices.svelte';
  import LocationFields from './LocationFields.svelte';
  import { watchMailbox } from './watch.svelte';

  const { group, onclose }: { group: GroupView; onclose: () => void } = $props();

  const mailbox = watchMailbox(() => group.group);
  const announced = $derived(mailbox.value?.announced);
  const isAdmin = $derived(!group.denied.invite);
  let location = $state('');
  let kind = $state<MailboxKind>('folder');
  /** A location that should have had the group's files, and has none. */
  let doubted = $state<string>();
  const isDoubted = $derived(doubted === location);

  async function run() {
    const request = { group: group.group, location };
    if (announced && !own.isMe(announced.by.key) && !isDoubted) {
      if (!(await call('TestMailbox', request)).hasGroup) {
        doubted = request.location;
        return false;
      }
    }
    await call('SetMailbox', { ...request, tellMembers: true });
    toast('The mailbox works, and is in use.');
  }
</script>

<Dialog
  title="Choose a mailbox"
  width={520}
  {onclose}
  action={{ label: isDoubted ? 'Use it anyway' : 'Test and use', disabled: !location, run }}
>
  <p class="muted">
    Changes wait there for members who are offline. They are encrypted: whoever runs the storage
    sees only sizes, times and how many devices they are for.
  </p>
  <LocationFields onchange={(...chosen) => ([location, kind] = chosen)} />
  {#if isDoubted}
    <p class="callout tone-warning" role="alert">
      Nothing of this group is there. It may be the wrong place, or may not have synced yet.
    </p>
  {:else if isAdmin && kind !== 'folder'}
    <p class="callout">
      Members get this address and its password, so use an account that can reach nothing else.
    </p>
  {/if}
</Dialog>
