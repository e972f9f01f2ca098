<script lang="ts">
  import { Archive, Bell, Check, ChevronsUpDown, Clock, Link, Lock, Plus, Users } from 'lucide';
  import { call, type GroupSummary } from '../api';
  import Icon from '../components/Icon.svelte';
  import Menu, { type MenuItem } from '../components/Menu.svelte';
  import { Live } from '../lib/live.svelte';
  import { groupName } from '../lib/text';
  import { app } from '../state/app.svelte';
  import { appItems } from './menu';

  async function needsAttention({ group }: GroupSummary) {
    const lists = await Promise.all([
      call('ListNotices', { group }),
      call('ListJoinRequests', { group }),
      call('ListWorkOffers', { group }),
    ]);
    return lists.some((list) => list.length > 0) ? [group] : [];
  }

  /** Other groups in which a notice, a request to join or an offer of work is waiting. */
  const waiting = new Live(
    async () => {
      const others = app.groups.filter(({ group, successor }) => group !== app.group && !successor);
      return (await Promise.all(others.map(needsAttention))).flat();
    },
    (update) => update.type === 'group' && update.group !== app.group,
  );

  function describe(summary: GroupSummary) {
    const name = groupName(summary);
    if (waiting.value?.includes(summary.group)) return { label: `${name} (needs you)`, icon: Bell };
    if (summary.successor) return { label: `${name} (archive)`, icon: Archive };
    if (!summary.role) return { label: `${name} (read-only copy)`, icon: Lock };
    return { label: name, icon: Users };
  }

  const places = $derived([
    ...app.groups
      .filter(({ group }) => !app.joins.some((join) => join.group === group))
      .toSorted((a, b) => Number(!!a.successor) - Number(!!b.successor))
      .map((summary) => ({ id: summary.group, ...describe(summary) })),
    ...app.joins.map(({ group, state }) => ({
      id: group,
      label: state === 'failed' ? 'Could not join' : 'Joining a group…',
      icon: Clock,
    })),
  ]);

  const items: MenuItem[] = $derived([
    ...places.map(({ id, label, icon }) => ({
      label,
      icon: id === app.group ? Check : icon,
      run: () => app.showGroup(id),
    })),
    { label: 'New group…', icon: Plus, run: appItems.newGroup, separated: true },
    { label: 'Join with a link…', icon: Link, run: appItems.join },
  ]);
</script>

<Menu label="Switch group" {items}>
  <span class="visually-hidden">Switch group:</span>
  <b class="grow truncate"><bdi>{places.find(({ id }) => id === app.group)?.label}</bdi></b>
  {#if waiting.value?.length}
    <span class="row bell" title="Another group needs you"><Icon icon={Bell} size={14} /></span>
    <span class="visually-hidden">Another group needs you</span>
  {/if}
  <span class="row muted"><Icon icon={ChevronsUpDown} size={14} /></span>
</Menu>

<style>
  .bell {
    color: var(--accent);
  }

  b {
    font-weight: 600;
  }
</style>
