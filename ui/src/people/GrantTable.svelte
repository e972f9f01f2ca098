<script lang="ts">
  import { CircleHelp, Plus, X } from 'lucide';
  import { call, type GrantRow, type GroupView } from '../api';
  import Button from '../components/Button.svelte';
  import ConfirmDialog from '../components/ConfirmDialog.svelte';
  import Pending from '../components/Pending.svelte';
  import PersonName from '../components/PersonName.svelte';
  import VirtualList from '../components/VirtualList.svelte';
  import { addsPeople, CAPS } from '../lib/access';
  import { about, LivePages } from '../lib/live.svelte';
  import { dateTime, personLabel } from '../lib/text';
  import { dialogs } from '../state/dialogs.svelte';
  import { explain } from '../state/explain.svelte';
  import GrantDialog from './GrantDialog.svelte';

  const { group }: { group: GroupView } = $props();
  const grants = new LivePages(
    (offset, limit) => call('ListGrants', { group: group.group, offset, limit }),
    (update) => about(group.group, 'group')(update),
  );

  const STATES = {
    inForce: { name: 'In force', tone: 'tone-success' },
    revoked: { name: 'Revoked', tone: '' },
    void: { name: 'Void', tone: 'tone-warning' },
  };

  const holderName = ({ holder }: GrantRow) => (holder ? personLabel(holder) : 'Anyone');

  function revoke(row: GrantRow) {
    dialogs.open(ConfirmDialog, {
      title: `Revoke “${row.cap}” from ${holderName(row)}?`,
      text: `This grant lets them ${CAPS[row.cap]}. Whatever they did with it that has not reached you yet will be set aside.`,
      action: 'Revoke',
      run: () => call('RevokeGrant', { group: group.group, grant: row.id }),
    });
  }
</script>

<div class="row tools">
  <p class="grow muted small">
    Every grant and revocation, newest first. A role is a set of these capabilities. Rank 0 is the
    most senior, and only a senior can revoke.
  </p>
  {#if addsPeople(group)}
    <Button
      icon={Plus}
      denied={group.denied.invite}
      onclick={() => dialogs.open(GrantDialog, { group })}
    >
      Grant…
    </Button>
  {/if}
</div>

{#if grants.total === undefined}
  <Pending error={grants.error} />
{:else}
  <VirtualList
    label="Grants and revocations"
    total={grants.total}
    rowHeight={36}
    at={grants.at}
    key={({ id }) => id}
    onrange={grants.show}
  >
    {#snippet header()}
      <span role="columnheader" class="grow">Holder</span>
      <span role="columnheader" class="cap">Capability</span>
      <span role="columnheader" class="rank">Rank</span>
      <span role="columnheader" class="grow">Issuer</span>
      <span role="columnheader" class="time">When</span>
      <span role="columnheader" class="state">State</span>
      <span role="columnheader" class="actions"><span class="visually-hidden">Actions</span></span>
    {/snippet}
    {#snippet row(grant)}
      {@const { name, tone } = STATES[grant.state]}
      {@const subject = `${grant.cap} for ${holderName(grant)}`}
      <span role="cell" class="grow truncate">
        {#if grant.holder}<PersonName person={grant.holder} />{:else}<i>Anyone</i>{/if}
      </span>
      <span role="cell" class="cap" class:revocation={grant.kind === 'revocation'}>
        {grant.kind === 'revocation' ? 'Loses' : 'Gets'} <span class="mono">{grant.cap}</span>
      </span>
      <span role="cell" class="rank">{grant.rank}</span>
      <span role="cell" class="grow truncate"><PersonName person={grant.issuer} /></span>
      <span role="cell" class="time muted small truncate">{dateTime(grant.time)}</span>
      <span role="cell" class="state"><span class="badge {tone}">{name}</span></span>
      <span role="cell" class="actions">
        <Button
          variant="ghost"
          icon={CircleHelp}
          label="Explain {subject}"
          onclick={() => explain(group.group, grant.id)}
        />
        {#if grant.canRevoke}
          <Button variant="ghost" icon={X} label="Revoke {subject}" onclick={() => revoke(grant)} />
        {/if}
      </span>
    {/snippet}
  </VirtualList>
{/if}

<style>
  .tools {
    gap: 24px;
    padding: 12px var(--gutter) 6px;
  }

  .cap {
    width: 92px;
    white-space: nowrap;
  }

  .revocation {
    color: var(--danger);
  }

  .rank {
    width: 34px;
    font-variant-numeric: tabular-nums;
  }

  .time {
    width: 150px;
  }

  .state {
    width: 68px;
  }

  .actions {
    display: flex;
    width: 64px;
  }

  @media (max-width: 980px) {
    .time {
      display: none;
    }
  }
</style>
