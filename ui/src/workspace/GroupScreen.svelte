<script lang="ts">
  import { GitBranch, Search, SlidersHorizontal, UserPlus, Users } from 'lucide';
  import ActivityScreen from '../activity/ActivityScreen.svelte';
  import { call, onWindowEvent, type GroupView, type Update } from '../api';
  import NavItem from '../components/NavItem.svelte';
  import Pending from '../components/Pending.svelte';
  import DocumentList from '../documents/DocumentList.svelte';
  import DropZone from '../documents/DropZone.svelte';
  import NoDocuments from '../documents/NoDocuments.svelte';
  import DocumentPane from '../editor/DocumentPane.svelte';
  import GroupSettings from '../groups/GroupSettings.svelte';
  import { addsPeople } from '../lib/access';
  import { about, Live } from '../lib/live.svelte';
  import { count } from '../lib/text';
  import { attempt } from '../lib/toasts.svelte';
  import PeopleScreen from '../people/PeopleScreen.svelte';
  import { app } from '../state/app.svelte';
  import Banners from './Banners.svelte';
  import Frame from './Frame.svelte';
  import { runGroupItem } from './menu';

  const { id }: { id: string } = $props();

  function changesView(update: Update): boolean {
    if (update.type !== 'edits') return about(id, 'group', 'groups', 'peers')(update);
    const isListed = (doc: string) =>
      group?.docs.some((known) => known.doc === doc && known.listed);
    return update.group === id && !update.docs.every(isListed);
  }

  const view = new Live(() => call('ShowGroup', { group: id }), changesView);
  const group: GroupView | undefined = $derived(view.value);
  const rules = new Live(
    () => call('GetGroupRules', { group: id }),
    (update) => about(id, 'group', 'groups', 'peers')(update),
  );
  const online = $derived(rules.value?.peopleOnline ?? 0);
  const doc = $derived(group?.docs.find(({ doc }) => doc === app.doc));
  let editor = $state<ReturnType<typeof DocumentPane>>();

  /** A document missing from the view is either newer than the view, or gone. */
  async function forgetIfGone(wanted: string) {
    const fresh = await attempt(call('ShowGroup', { group: id }));
    const isGone = !fresh?.docs.some(({ doc }) => doc === wanted);
    if (isGone && app.doc === wanted) app.doc = undefined;
  }

  $effect(() => {
    if (!group || doc || app.group !== id) return;
    // Opening a document fetches it, so one that is not kept here waits for the user.
    if (app.doc === undefined)
      app.doc = group.docs.find(({ kept, archived }) => kept && !archived)?.doc;
    else void forgetIfGone(app.doc);
  });

  const run = (item: string) => group && runGroupItem(item, { group, doc, editor });
  $effect(() => onWindowEvent((event) => event.type === 'menu' && run(event.item)));

  function findFromAnywhere(event: KeyboardEvent) {
    if (event.key === 'f' && (event.ctrlKey || event.metaKey) && !event.defaultPrevented)
      run('find');
  }

  const onPeople = $derived(['members', 'links', 'grants'].includes(app.screen));
</script>

<svelte:window onkeydown={findFromAnywhere} />

<Frame {group}>
  {#snippet sidebar()}
    {#if group}
      <div class="places">
        <NavItem icon={Search} name="Search" onclick={() => run('search')} />
        <NavItem
          icon={Users}
          name="People"
          note={online > 0 ? `${count(online, 'other')} online` : undefined}
          current={onPeople}
          onclick={() => run('people')}
        />
        <NavItem
          icon={GitBranch}
          name="Activity"
          current={app.screen === 'activity'}
          onclick={() => run('activity')}
        />
        <NavItem
          icon={SlidersHorizontal}
          name="Group settings"
          current={app.screen === 'settings'}
          onclick={() => run('groupSettings')}
        />
        {#if addsPeople(group) && !group.denied.invite}
          <NavItem icon={UserPlus} name="Invite people" onclick={() => run('invite')} />
        {/if}
      </div>
      <DocumentList {group} current={app.screen === 'documents' ? doc?.doc : undefined} />
    {/if}
  {/snippet}

  {#if !group}
    <Pending error={view.error} />
  {:else}
    <Banners {group} />
    <div class="screen">
      {#if onPeople}
        <PeopleScreen {group} rules={rules.value} />
      {:else if app.screen === 'activity'}
        <ActivityScreen {group} />
      {:else if app.screen === 'settings'}
        <GroupSettings {group} rules={rules.value} />
      {:else}
        {#each doc ? [doc] : [] as shown (shown.doc)}
          <DocumentPane {group} doc={shown} bind:this={editor} />
        {:else}
          {#if app.doc === undefined}<NoDocuments {group} />{/if}
        {/each}
      {/if}
    </div>
    <DropZone {group} />
  {/if}
</Frame>

<style>
  .places {
    padding: 0 8px;
  }

  .screen {
    display: flex;
    flex: 1;
    flex-direction: column;
    min-height: 0;
  }
</style>
