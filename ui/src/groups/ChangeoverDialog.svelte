<script lang="ts">
  import { SvelteSet } from 'svelte/reactivity';
  import { call, type GroupView, type PersonRow } from '../api';
  import Dialog from '../components/Dialog.svelte';
  import Pending from '../components/Pending.svelte';
  import PersonName from '../components/PersonName.svelte';
  import VirtualList from '../components/VirtualList.svelte';
  import KitWordsField from '../devices/KitWordsField.svelte';
  import { Live } from '../lib/live.svelte';
  import { count, personLabel } from '../lib/text';
  import { matching } from '../people/filter';
  import { app } from '../state/app.svelte';

  const { group, onclose }: { group: GroupView; onclose: () => void } = $props();
  const ROW_HEIGHT = 40;
  const people = new Live(() => call('ListPeople', { group: group.group }));
  const others = $derived(people.value?.members.filter(({ isMe }) => !isMe) ?? []);
  let filter = $state('');
  const shown = $derived(matching(others, filter));

  const leftBehind = new SvelteSet<string>();
  let newOwner = $state.raw<PersonRow>();
  const rules = new Live(() => call('GetGroupRules', { group: group.group }));
  const needsKit = $derived(newOwner !== undefined && rules.value?.handOverNeedsKit === true);
  const hasEarlierKit = $derived(rules.value?.hasEarlierKit === true);
  let words = $state('');

  const choiceFor = ({ key }: PersonRow) =>
    key === newOwner?.key ? 'owner' : leftBehind.has(key) ? 'behind' : 'along';

  function decide(member: PersonRow, choice: string) {
    if (choice === 'behind') leftBehind.add(member.key);
    else leftBehind.delete(member.key);
    if (choice === 'owner') newOwner = member;
    else if (newOwner === member) newOwner = undefined;
  }

  async function run() {
    const choices = { group: group.group, leaveBehind: [...leftBehind] };
    const owner = newOwner ?? people.value?.members.find(({ isMe }) => isMe);
    const successor = await (owner && (needsKit || (hasEarlierKit && words.trim()))
      ? call('HandOver', { ...choices, newOwner: owner.key, words })
      : call('Changeover', { ...choices, newOwner: newOwner?.key ?? null }));
    await app.showNewGroup(successor.group);
  }
</script>

<Dialog
  title="Give the group a fresh start?"
  width={520}
  {onclose}
  action={{
    label: 'Start afresh',
    disabled: !people.value || !rules.value || (needsKit && !words.trim()),
    run,
  }}
>
  <ul class="points">
    <li>
      The name, members and today’s text move to a new history. Those who come along follow by
      themselves.
    </li>
    <li>
      Edits that have not reached you yet are carried over when their authors next connect, or else
      set aside for an editor to review.
    </li>
    <li>
      A removal or demotion that has not reached you yet still holds. An admission or promotion does
      not: admins are asked whether to repeat it.
    </li>
    <li>
      Earlier versions stay in a read-only archive, which each person may delete to save space.
    </li>
    <li>Invite links made so far stop working.</li>
  </ul>
  {#if !people.value || !rules.value}
    <Pending error={people.error ?? rules.error} />
  {:else if others.length > 0}
    {#if others.length > 5}
      <input
        class="input"
        aria-label="Find a person"
        placeholder="Find a person"
        bind:value={filter}
      />
    {/if}
    <div class="people" style:height="{Math.min(others.length, 4.5) * ROW_HEIGHT + 2}px">
      <VirtualList
        label="Members"
        total={shown.length}
        rowHeight={ROW_HEIGHT}
        at={(index) => shown[index]}
        key={({ key }) => key}
      >
        {#snippet row(member)}
          <span class="grow truncate"><PersonName person={member} /></span>
          <select
            class="input"
            aria-label="What happens to {personLabel(member)}"
            value={choiceFor(member)}
            onchange={(event) => decide(member, event.currentTarget.value)}
          >
            <option value="along">Comes along</option>
            <option value="behind">Is left behind</option>
            <option value="owner">Becomes the owner</option>
          </select>
        {/snippet}
      </VirtualList>
    </div>
  {/if}
  {#if newOwner || leftBehind.size > 0}
    <p class="callout tone-warning" role="status">
      {#if newOwner}<PersonName person={newOwner} /> will own the group, and will be able to remove you.
        You become an admin, and cannot take the group back.{/if}
      {#if leftBehind.size > 0}
        {count(leftBehind.size, 'person', 'people')} will be removed, and will get nothing new.
      {/if}
    </p>
  {/if}
  {#if hasEarlierKit}
    <KitWordsField
      label="The words of this device’s old kit"
      bind:value={words}
      about={newOwner
        ? 'Handing over takes the kit that you saved here before joining up.'
        : 'With the kit that you saved here before joining up, your other devices get the group too.'}
    />
  {:else if needsKit}
    <div {@attach (field) => field.scrollIntoView({ block: 'nearest' })}>
      <KitWordsField
        bind:value={words}
        about="Handing over takes all 15 words, so that a thief with this computer cannot do it."
      />
    </div>
  {/if}
</Dialog>

<style>
  .people {
    --gutter: 10px;
    display: flex;
    border: 1px solid var(--border);
    border-radius: var(--radius);
  }

  select {
    width: 190px;
  }
</style>
