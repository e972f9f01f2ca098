<!-- What the user must know about a group, or decide, whichever screen they are on. -->
<script lang="ts">
  import { Archive, Info, Lock, PenLine, TriangleAlert, UserPlus, X } from 'lucide';
  import { call, type GroupView, type JoinRequest, type Notice } from '../api';
  import Button from '../components/Button.svelte';
  import PersonName from '../components/PersonName.svelte';
  import { deleteCopy } from '../groups/actions';
  import { linkName, ROLES } from '../lib/access';
  import { about, Live } from '../lib/live.svelte';
  import { count, sanitized } from '../lib/text';
  import { attempt, sentence } from '../lib/toasts.svelte';
  import AccessDialog from '../people/AccessDialog.svelte';
  import { app } from '../state/app.svelte';
  import { dialogs } from '../state/dialogs.svelte';
  import { explain } from '../state/explain.svelte';
  import Banner from './Banner.svelte';

  const { group }: { group: GroupView } = $props();
  const MOST_SHOWN = 20;
  const id = $derived(group.group);

  const notices = new Live(
    () => call('ListNotices', { group: id }),
    (update) => about(id, 'group')(update),
  );
  const requests = new Live(
    () => call('ListJoinRequests', { group: id }),
    (update) => about(id, 'group', 'joins')(update),
  );

  const answer = ({ person }: JoinRequest, approve: boolean) =>
    attempt(call('AnswerJoinRequest', { group: id, member: person.key, approve }));
  const dismiss = (notice: Notice) =>
    attempt(call('DismissNotice', { group: id, notice: notice.id }));
  const pick = (name: string) => attempt(call('RenameGroup', { group: id, name }));

  // Being removed or demoted says enough about what the same event rewrote.
  const distinctNotices = $derived.by(() => {
    const all = notices.value ?? [];
    const aboutMe = all.filter(({ kind }) => kind === 'removed' || kind === 'demoted');
    return all.filter(
      ({ kind, event }) => kind !== 'rewritten' || !aboutMe.some((mine) => mine.event === event),
    );
  });

  const successor = $derived(app.groups.find((other) => other.group === group.successor));
  const toldOfRemoval = $derived(notices.value?.some(({ kind }) => kind === 'removed'));
</script>

<div class="banners" role="status">
  {#each distinctNotices.slice(0, MOST_SHOWN) as notice (notice.id)}
    {@const { kind, member, event } = notice}
    {@const doc = notice.docs.find((doc) => group.docs.some((known) => known.doc === doc))}
    {@const isInformation = kind === 'changedOver'}
    <Banner icon={isInformation ? Info : TriangleAlert} tone={isInformation ? 'accent' : 'warning'}>
      {sentence(notice.message)}
      {#snippet actions()}
        {#if kind === 'stillIn' && member}
          <Button onclick={() => dialogs.open(AccessDialog, { group: id, member })}>
            Finish removing
          </Button>
        {/if}
        {#if doc && (doc !== app.doc || app.screen !== 'documents')}
          <Button onclick={() => app.showDoc(doc)}>Open document</Button>
        {/if}
        {#if event}<Button variant="ghost" onclick={() => explain(id, event)}>Details</Button>{/if}
        <Button variant="ghost" icon={X} label="Dismiss notice" onclick={() => dismiss(notice)} />
      {/snippet}
    </Banner>
  {/each}

  {#if group.successor}
    <Banner icon={Archive} tone="neutral">
      This is a read-only archive from before the group’s fresh start.
      {#snippet actions()}
        {#if successor}
          <Button onclick={() => app.showGroup(successor.group)}>Go to the current group</Button>
        {/if}
        <Button variant="ghost" onclick={() => deleteCopy(group)}>Delete archive…</Button>
      {/snippet}
    </Banner>
  {:else if !group.role && !toldOfRemoval}
    <Banner icon={Lock} tone="neutral">
      You are no longer a member. This copy is read-only and gets no updates.
    </Banner>
  {:else if group.names.length > 1}
    <Banner icon={PenLine} tone="accent">
      The group was given {count(group.names.length, 'name')} at the same time.
      {group.denied.rename ? 'An admin can pick one:' : 'Which should it keep?'}
      {#snippet actions()}
        {#each group.names.slice(0, MOST_SHOWN) as name, index (index)}
          <Button denied={group.denied.rename} onclick={() => pick(name)}>
            <bdi class="truncate name">{sanitized(name)}</bdi>
          </Button>
        {/each}
      {/snippet}
    </Banner>
  {/if}

  {#each requests.value?.slice(0, MOST_SHOWN) ?? [] as request (request.person.key + request.invite)}
    <Banner icon={UserPlus} tone="accent">
      <b><PersonName person={request.person} /></b> asks to join as {ROLES[request.role].a}, by
      {linkName(request.invite)}. Their fingerprint is
      <span class="mono fingerprint">{request.person.fingerprint}</span>.
      {#snippet actions()}
        <Button variant="primary" onclick={() => answer(request, true)}>Let in</Button>
        <Button onclick={() => answer(request, false)}>Decline</Button>
      {/snippet}
    </Banner>
  {/each}
</div>

<style>
  .banners {
    flex: none;
    max-height: 35%;
    overflow-y: auto;
  }

  .name {
    max-width: 200px;
  }

  .fingerprint {
    white-space: nowrap;
  }
</style>
