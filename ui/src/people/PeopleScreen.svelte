<script lang="ts">
  import { Link, UserPlus } from 'lucide';
  import type { GroupRules, GroupView } from '../api';
  import Button from '../components/Button.svelte';
  import ScreenHeader from '../components/ScreenHeader.svelte';
  import Tabs from '../components/Tabs.svelte';
  import { addsPeople } from '../lib/access';
  import { app, type Screen } from '../state/app.svelte';
  import { invitePeople } from './actions';
  import GrantTable from './GrantTable.svelte';
  import InviteList from './InviteList.svelte';
  import MemberList from './MemberList.svelte';

  const { group, rules }: { group: GroupView; rules?: GroupRules } = $props();

  const tabs: { id: Screen; name: string }[] = $derived([
    { id: 'members', name: 'Members' },
    ...(addsPeople(group) ? [{ id: 'links' as const, name: 'Invite links' }] : []),
    { id: 'grants', name: 'Advanced' },
  ]);
</script>

<ScreenHeader title="People">
  <Tabs label="Views" {tabs} current={app.screen} onchange={(id) => (app.screen = id)} />
  <span class="grow"></span>
  {#if addsPeople(group)}
    <Button
      variant="primary"
      icon={UserPlus}
      denied={group.denied.invite}
      onclick={() => invitePeople(group)}
    >
      Invite
    </Button>
  {:else}
    <Button icon={Link} onclick={() => invitePeople(group)}>Link for members</Button>
  {/if}
</ScreenHeader>

{#if app.screen === 'links'}
  <InviteList {group} />
{:else if app.screen === 'grants'}
  <GrantTable {group} />
{:else}
  <MemberList {group} {rules} />
{/if}
