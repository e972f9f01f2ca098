<!-- Edits that no longer count, for an editor to adopt as their own or to reject. -->
<script lang="ts">
  import { SvelteSet } from 'svelte/reactivity';
  import { call, type DocRef, type DiffPart, type SetAside, type SetAsidePiece } from '../../api';
  import Avatar from '../../components/Avatar.svelte';
  import Button from '../../components/Button.svelte';
  import ConfirmDialog from '../../components/ConfirmDialog.svelte';
  import Dialog from '../../components/Dialog.svelte';
  import PersonName from '../../components/PersonName.svelte';
  import { count } from '../../lib/text';
  import { sentence, toast } from '../../lib/toasts.svelte';
  import { dialogs } from '../../state/dialogs.svelte';
  import { explain } from '../../state/explain.svelte';
  import DiffText from './DiffText.svelte';

  interface Props {
    docRef: DocRef;
    work: SetAside[];
    canAdopt: boolean;
    inArchive: boolean;
    /** Present if some of the work is this device's own. */
    onexport?: () => void;
    onclose: () => void;
  }

  const { docRef, work, canAdopt, inArchive, onexport, onclose }: Props = $props();
  const PAGE = 100;

  const ticked = new SvelteSet<string>();
  const all = $derived(work.flatMap(({ pieces }) => pieces.map(({ id }) => id)));
  const chosen = $derived(all.filter((id) => ticked.has(id)));
  let listLength = $state(PAGE);

  const meant = $derived(chosen.length > 0 ? chosen : all);
  const which = $derived(chosen.length > 0 ? `${chosen.length} selected` : 'all');

  async function adopt() {
    const pieces = meant;
    await call('Adopt', { ...docRef, pieces });
    toast(`Adopted ${count(pieces.length, 'change')} as your own.`);
  }

  function askToReject() {
    const request = { ...docRef, pieces: meant };
    const changes = count(meant.length, 'change');
    dialogs.open(ConfirmDialog, {
      title: `Reject ${changes}?`,
      text: 'The document stays as it is. What you reject leaves this list for everyone, and nobody can adopt it afterwards.',
      action: 'Reject',
      async run() {
        await call('Reject', request);
        toast(`Rejected ${changes}.`);
      },
    });
  }

  const action = $derived({ label: `Adopt ${which}`, run: adopt });

  const whoDecides = $derived(
    inArchive
      ? 'An archive cannot change. To use them, copy their text from here.'
      : 'Any editor who has them can adopt or reject them.',
  );

  const inContext = ({ before, kind, text, after }: SetAsidePiece): DiffPart[] => [
    { kind: 'same', text: before },
    { kind, text },
    { kind: 'same', text: after },
  ];
</script>

{#snippet otherButtons()}
  {#if onexport}<Button onclick={onexport}>Export with my work…</Button>{/if}
  {#if canAdopt}<Button onclick={askToReject}>Reject {which}…</Button>{/if}
{/snippet}

<Dialog
  title="Set-aside work"
  width={640}
  {onclose}
  action={canAdopt ? action : undefined}
  footer={canAdopt || onexport ? otherButtons : undefined}
>
  <p class="muted">
    These changes are kept, but are not part of the document.
    {canAdopt
      ? 'Adopt them to make them again under your name, or reject them. Tick some to decide on those alone.'
      : whoDecides}
  </p>
  {#each work as { author, reason, event, pieces }, index (index)}
    <section class="stack">
      <div class="row">
        <Avatar person={author} size={28} />
        <div class="grow">
          <h3><PersonName person={author} /></h3>
          <p class="small muted">{sentence(reason)}</p>
        </div>
        <!-- Work left over from a changeover names the group, having no event here to explain. -->
        {#if event !== docRef.group}
          <Button variant="ghost" onclick={() => explain(docRef.group, event)}>Why?</Button>
        {/if}
      </div>
      <ul>
        {#each pieces.slice(0, listLength) as piece (piece.id)}
          {@const verb = piece.kind === 'deleted' ? 'Deleted' : 'Added'}
          <li>
            {#if canAdopt}
              <input
                type="checkbox"
                aria-label="{verb} {piece.text.slice(0, 60)}"
                checked={ticked.has(piece.id)}
                onchange={() => ticked.delete(piece.id) || ticked.add(piece.id)}
              />
            {/if}
            <div class="grow"><DiffText parts={inContext(piece)} /></div>
            <span class="badge">{verb}</span>
          </li>
        {/each}
      </ul>
      {#if pieces.length > listLength}<Button onclick={() => (listLength += PAGE)}>
          Show more
        </Button>{/if}
    </section>
  {/each}
</Dialog>

<style>
  section {
    gap: 10px;
  }

  ul {
    border: 1px solid var(--border);
    border-radius: var(--radius);
  }

  li {
    display: flex;
    gap: 12px;
    align-items: flex-start;
    padding: 10px 12px;
  }

  li + li {
    border-top: 1px solid var(--border);
  }

  input {
    width: 15px;
    height: 15px;
    margin: 3px 0 0;
  }
</style>
