<script lang="ts">
  import { call, type GroupRules, type GroupView } from '../api';
  import Button from '../components/Button.svelte';
  import ScreenHeader from '../components/ScreenHeader.svelte';
  import Setting from '../components/Setting.svelte';
  import { exportGroup } from '../documents/actions';
  import { POLICIES } from '../lib/access';
  import { count, groupName } from '../lib/text';
  import { attempt } from '../lib/toasts.svelte';
  import MailboxSetting from '../mailbox/MailboxSetting.svelte';
  import LinkDialog from '../people/LinkDialog.svelte';
  import { dialogs } from '../state/dialogs.svelte';
  import { deleteCopy, leaveGroup, renameGroup } from './actions';
  import ChangeoverDialog from './ChangeoverDialog.svelte';
  import UpgradeDialog from './UpgradeDialog.svelte';

  const { group, rules }: { group: GroupView; rules?: GroupRules } = $props();
  const active = $derived(group.role !== null && group.successor === null);
  const absent = $derived(group.docs.filter(({ kept }) => !kept));

  async function setPublic(on: boolean) {
    const reply = await attempt(call('SetPublic', { group: group.group, public: on }));
    if (!reply) return;
    const about =
      'Anyone who has this link can read everything in the group, and pass the link on.';
    dialogs.open(LinkDialog, { title: 'Public link', about, link: reply.link });
  }

  async function setSparse(sparse: boolean) {
    await call('SetSparse', { group: group.group, sparse });
    if (sparse) return;
    for (const { doc } of absent) await call('FetchDoc', { group: group.group, doc });
  }
</script>

<ScreenHeader title="Group settings" />

<div class="scroll">
  <div class="page">
    <h2 class="visually-hidden">This group</h2>
    <Setting name="Name" about={groupName(group)}>
      <Button denied={group.denied.rename} onclick={() => renameGroup(group)}>Rename…</Button>
    </Setting>

    {#if active && group.policy === 'full' && rules?.version === 1}
      {@const isOwner = group.role === 'owner'}
      <Setting
        name="Upgrade"
        about="This group works as in the first version of Coterie: each device is a member of its own, and recovery kits do not cover it.{isOwner
          ? ''
          : ' Its owner can upgrade it.'}"
      >
        {#if isOwner}
          <Button
            denied={rules.upgradeDenied}
            onclick={() => dialogs.open(UpgradeDialog, { group })}
          >
            Upgrade…
          </Button>
        {/if}
      </Setting>
    {/if}

    {#if group.policy !== 'full'}
      {@const { name, means } = POLICIES[group.policy]}
      <Setting name="Membership: {name}" about={means} />
    {:else if active}
      <Setting
        name="Public link"
        about={group.public
          ? 'On. Anyone with the link can join as a viewer. Turning it off stops new people only.'
          : 'Off. Turn it on to let anyone with the link join as a viewer, with no admin present.'}
      >
        {@const denied = group.denied.goPublic}
        <Button {denied} onclick={() => setPublic(true)}>
          {group.public ? 'Show link' : 'Turn on'}
        </Button>
        {#if group.public}<Button {denied} onclick={() => setPublic(false)}>Turn off</Button>{/if}
      </Setting>
    {/if}

    {#if active}
      <MailboxSetting {group} />
      <Setting
        name="Documents on this device"
        about={(group.sparse
          ? 'New documents are fetched only when you open them.'
          : 'New documents are fetched at once, so that you can work offline.') +
          (absent.length > 0 ? ` Not here now: ${count(absent.length, 'document')}.` : '')}
      >
        <Button onclick={() => attempt(setSparse(!group.sparse))}>
          {group.sparse ? 'Keep everything' : 'Fetch on opening'}
        </Button>
      </Setting>
    {/if}

    <Setting name="Export" about="Save every document to a folder, as Markdown files.">
      <Button onclick={() => exportGroup(group)}>Export all…</Button>
    </Setting>

    {#if active && group.policy === 'full'}
      <Setting
        name="Fresh start"
        about="Carry today’s documents and members into a new history. It saves space, and can hand the group to a new owner."
      >
        <Button
          denied={group.denied.changeover}
          onclick={() => dialogs.open(ChangeoverDialog, { group })}
        >
          Start afresh…
        </Button>
      </Setting>
    {/if}

    {#if active || !group.denied.leave}
      <Setting name="Leave" about="Stop being a member. The group keeps what it has of your work.">
        <Button denied={group.denied.leave} onclick={() => leaveGroup(group)}>Leave group…</Button>
      </Setting>
    {/if}
    {#if !active}
      <Setting name="Delete" about="Remove this read-only copy from this device.">
        <Button onclick={() => deleteCopy(group)}>Delete copy…</Button>
      </Setting>
    {/if}
  </div>
</div>

<style>
  .scroll {
    overflow-y: auto;
  }

  .page {
    max-width: 720px;
    margin: 0 auto;
    padding: 8px var(--gutter) 24px;
  }
</style>
