<!-- What the user must know about a group, or decide, whichever screen they are on. -->
<script lang="ts">
  import { PenLine, UserPlus } from 'lucide';
  import { call, type GroupView, type JoinRequest, type Update } from '../api';
  import Button from '../components/Button.svelte';
  import PersonName from '../components/PersonName.svelte';
  import { linkName, ROLES } from '../lib/access';
  import { about, Live } from '../lib/live.svelte';
  import { count, sanitized } from '../lib/text';
  import { attempt } from '../lib/toasts.svelte';
  import Banner from './Banner.svelte';
  import NoticeBanner from './NoticeBanner.svelte';
  import ReadOnlyBanner from './ReadOnlyBanner.svelte';
  import WorkOffers from './WorkOffers.svelte';

  const { group }: { group: GroupView } = $props();
  const MOST_SHOWN = 20;
  const id = $derived(group.group);

  const notices = new Live(
    () => call('ListNotices', { group: id }),
    (update) => about(id, 'group', 'groups')(update) || mayEndReview(update),
  );
  const requests = new Live(
    () => call('ListJoinRequests', { group: id }),
    (update) => about(id, 'group', 'joins')(update),
  );
  const removal = $derived(notices.value?.find(({ kind }) => kind === 'removed'));
  const otherNotices = $derived(notices.value?.filter(({ kind }) => kind !== 'removed') ?? []);
  const leftOver = $derived(
    otherNotices.flatMap(({ kind, docs }) => (kind === 'notCarried' ? docs : [])),
  );

  /** The notice of text left over from a changeover ends with the edit that reviews it. */
  function mayEndReview(update: Update): boolean {
    return update.type === 'edits' && update.docs.some((doc) => leftOver.includes(doc));
  }

  const answer = ({ person }: JoinRequest, approve: boolean) =>
    attempt(call('AnswerJoinRequest', { group: id, member: person.key, approve }));
  const pick = (name: string) => attempt(call('RenameGroup', { group: id, name }));
</script>

<div class="banners" role="status">
  {#if group.successor || !group.role}
    <ReadOnlyBanner {group} {removal} />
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

  {#each otherNotices.slice(0, MOST_SHOWN) as notice (notice.id)}
    <NoticeBanner {group} {notice} />
  {/each}

  <WorkOffers {group} announced={leftOver} />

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
