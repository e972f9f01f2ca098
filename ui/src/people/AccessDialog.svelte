<!-- Says what a change of role, a removal or an undo will do, before it is done. -->
<script lang="ts">
  import { SvelteSet } from 'svelte/reactivity';
  import { call, type Role } from '../api';
  import Check from '../components/Check.svelte';
  import Dialog from '../components/Dialog.svelte';
  import Pending from '../components/Pending.svelte';
  import PersonName from '../components/PersonName.svelte';
  import UndoPreview from '../components/UndoPreview.svelte';
  import VirtualList from '../components/VirtualList.svelte';
  import { isJunior, linkName, ROLES } from '../lib/access';
  import { about, Live } from '../lib/live.svelte';
  import { count, personLabel } from '../lib/text';
  import { toast } from '../lib/toasts.svelte';
  import { dialogs } from '../state/dialogs.svelte';

  interface Props {
    group: string;
    member: string;
    /** The new role. With none, the person is removed. */
    role?: Role;
    from?: Role;
    /** The first event to undo. */
    before?: string;
    onclose: () => void;
  }

  const { group, member, role, from, before, onclose }: Props = $props();
  const ROW_HEIGHT = 28;

  const asked = new Live(
    () =>
      call('PreviewAccessChange', { group, member, role: role ?? null, before: before ?? null }),
    (update) => !working && about(group, 'group')(update),
  );
  const rules = new Live(() => call('GetGroupRules', { group }));
  const mailbox = new Live(() => call('GetMailbox', { group }));
  const mailboxKind = $derived(mailbox.value?.announced?.kind ?? mailbox.value?.kind);
  const preview = $derived(asked.valueUnlessFailed);
  const name = $derived(asked.value ? personLabel(asked.value.person) : 'this person');
  const promotes = $derived(role !== undefined && from !== undefined && isJunior(from, role));
  const alsoRemove = new SvelteSet<string>();
  const keptInvites = new SvelteSet<string>();
  let working = false;

  const words = $derived.by(() => {
    if (role) return { title: `Make ${name} ${ROLES[role].a}?`, label: `Make ${role}` };
    if (before) return { title: `Undo what ${name} did from here on?`, label: 'Undo and remove' };
    return { title: `Remove ${name}?`, label: 'Remove' };
  });

  const toggle = (set: Set<string>, key: string, on: boolean) =>
    on ? set.add(key) : set.delete(key);

  async function run() {
    const done = role ? `${name} is now ${ROLES[role].a}.` : `${name} was removed.`;
    const cancelInvites = preview?.openInvites.filter((invite) => !keptInvites.has(invite)) ?? [];
    const removal = { before: before ?? null, alsoRemove: [...alsoRemove], cancelInvites };
    working = true;
    const change = role
      ? call('SetRole', { group, member, role })
      : call('Remove', { group, member, ...removal });
    await change.finally(() => (working = false));
    dialogs.closeAll();
    toast(done);
  }
</script>

<Dialog
  title={words.title}
  width={before ? 580 : 480}
  {onclose}
  action={{ label: words.label, danger: !promotes, disabled: !preview, run }}
>
  {#if !preview}
    <Pending error={asked.error} />
  {:else}
    <ul class="points">
      {#if role}
        <li>As {ROLES[role].a}: {ROLES[role].can.toLowerCase()}</li>
      {:else}
        <li>They get nothing new, and can change nothing. They keep what they have already.</li>
      {/if}
      {#if rules.value?.version === 1}
        <li>
          This covers one device. In this group, any other device of theirs is a member of its own.
        </li>
      {:else if rules.value}
        <li>
          This covers all of their devices{promotes ? '' : ', even one that you have not seen yet'}.
        </li>
      {/if}
      {#if before}
        <li>
          What they did from this point on stops counting. Nothing is destroyed: it is set aside.
        </li>
      {:else if preview.setsAsideUnseen}
        <li>
          {#if role === 'editor'}
            Whatever they did as an admin that has not reached you yet is set aside.
          {:else if role}
            Their work that has reached you stays. Anything that has not, even honest offline work,
            is set aside for an editor to review.
          {:else}
            Their work that has reached you stays. The rest, even honest offline work, is left out.
            Editors can review what had reached another member. What is only on their device comes
            for review only if they send it and an editor agrees to receive it.
          {/if}
        </li>
      {/if}
      {#if !role && mailboxKind}
        <li>
          They can read nothing new in the mailbox, but can still delete or add files there.
          {mailboxKind === 'folder'
            ? 'Stop sharing the folder with them.'
            : 'Change its password, enter the new one in Group settings, and give it to the other members yourself: the mailbox cannot bring it to them.'}
        </li>
      {/if}
      {#if from === 'admin'}
        <li>
          Their invite links stop working. Anyone who joined by one, and whom you cannot see under
          People yet, is put out.
        </li>
        {#if role}<li>They lose their seniority, so any admin can remove them.</li>{/if}
      {/if}
      {#if role && preview.admitted.length > 0}
        <li>The {count(preview.admitted.length, 'person', 'people')} they let in will stay.</li>
      {/if}
    </ul>

    {#if before || preview.membersLost.length > 0}<UndoPreview {preview} />{/if}

    {#if !role && preview.admitted.length > 0}
      <fieldset>
        <legend>They let these people in, who stay unless you remove them too:</legend>
        <div
          class="admitted"
          style:height="{Math.min(preview.admitted.length, 5.5) * ROW_HEIGHT}px"
        >
          <VirtualList
            label="People they let in"
            total={preview.admitted.length}
            rowHeight={ROW_HEIGHT}
            at={(index) => preview.admitted[index]}
            key={({ key }) => key}
          >
            {#snippet row(person)}
              <Check
                bind:checked={
                  () => alsoRemove.has(person.key), (on) => toggle(alsoRemove, person.key, on)
                }
              >
                <span class="truncate">Also remove <PersonName {person} /></span>
              </Check>
            {/snippet}
          </VirtualList>
        </div>
      </fieldset>
    {/if}

    {#if !role}
      {#each preview.openInvites as invite (invite)}
        <Check
          bind:checked={() => !keptInvites.has(invite), (on) => toggle(keptInvites, invite, !on)}
          about="They joined with it and it still works, so they could use it from another device."
        >
          Cancel {linkName(invite)}
        </Check>
      {/each}
      {#if preview.public}
        <p class="callout tone-warning">
          The public link is on, so they could come back as a viewer from another device. You can
          turn it off in Group settings.
        </p>
      {/if}
    {/if}
  {/if}
</Dialog>

<style>
  .admitted {
    display: flex;
    margin-top: 4px;
  }
</style>
