<script lang="ts">
  import { Check, CheckCheck, CircleAlert, CircleDashed, CloudOff, type IconNode } from 'lucide';
  import { onDestroy, untrack } from 'svelte';
  import { call, type DocRef, type DocStatus, type GroupSync, type Person } from '../../api';
  import Icon from '../../components/Icon.svelte';
  import PersonName from '../../components/PersonName.svelte';
  import { distinctColors } from '../../lib/color';
  import { aboutDoc, Live } from '../../lib/live.svelte';
  import { watchSync } from '../../lib/sync.svelte';
  import { count, personLabel, sanitized } from '../../lib/text';
  import { throttled, yieldingToTyping } from '../../lib/throttle';
  import { watchMailbox } from '../../mailbox/watch.svelte';
  import { own } from '../../state/devices.svelte';
  import type { Editor } from '../editor.svelte';

  interface Props {
    docRef: DocRef;
    editor: Editor;
    /** An archive, or a former member's copy, hears of nothing new. */
    isSyncing: boolean;
    onstatus: (status: DocStatus) => void;
  }

  const { docRef, editor, isSyncing, onstatus }: Props = $props();

  /** "Saving" outlasts a keystroke by this much, so that the line does not flicker. */
  const SAVING_LINGERS_MS = 400;
  const MOST_NAMED = 2;
  /** Chinese and Japanese put no spaces between words, so each of their characters counts. */
  const WORD =
    /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}]|(?:(?![\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}])[\p{L}\p{N}\p{M}]['’-]?)+/gu;

  let idle = $state(true);
  /** Goes up with each burst of typing. An answer from before the latest says nothing of it. */
  let burst = $state(0);
  const asked = new Live(
    async () => (idle ? { burst, status: await call('GetDocStatus', docRef) } : undefined),
    aboutDoc(untrack(() => docRef)),
    yieldingToTyping(300),
  );
  const answer = $derived(asked.valueUnlessFailed);
  const status = $derived(answer?.burst === burst ? answer.status : undefined);

  $effect(() => {
    if (status) untrack(() => onstatus(status));
  });

  $effect(() => {
    if (editor.saving) {
      idle = false;
      untrack(() => burst++);
      return;
    }
    const timer = setTimeout(() => {
      idle = true;
      asked.refresh();
    }, SAVING_LINGERS_MS);
    return () => clearTimeout(timer);
  });

  const isMe = ({ key }: Person) => own.isMe(key);

  /** The user's own devices come last, so that a list of these starts with a capital. */
  function holderNames(heldBy: Person[]): string[] {
    const names = heldBy.filter((holder) => !isMe(holder)).map(personLabel);
    if (!heldBy.some(isMe)) return names;
    return [...names, `${names.length > 0 ? 'another' : 'Another'} device of yours`];
  }

  function whoHasIt({ heldBy, otherMembers }: DocStatus): string | undefined {
    if (otherMembers === 0) return undefined;
    if (heldBy.length === 0) return 'No one else has it yet';
    if (heldBy.length > MOST_NAMED) {
      return heldBy.length < otherMembers
        ? `${heldBy.length} of ${otherMembers} others have it`
        : 'Everyone has it';
    }
    const names = holderNames(heldBy);
    return `${names.join(' and ')} ${names.length === 1 ? 'has' : 'have'} it`;
  }

  const sync = watchSync(() => docRef.group, yieldingToTyping(1000));

  const watched = watchMailbox(() => docRef.group, yieldingToTyping(300));
  const mailbox = $derived(watched.value?.state === 'off' ? undefined : watched.value);

  /** Of a folder it is known only that the file was put there. */
  const inMailbox = $derived.by(() => {
    if (!mailbox) return undefined;
    if (mailbox.state === 'trouble') return sanitized(mailbox.message);
    const isThere = mailbox.state === 'deposited' && status !== undefined;
    if (mailbox.kind === 'folder') return isThere ? 'Put in the folder' : 'Not in the folder yet';
    return isThere ? 'In the mailbox' : 'Not in the mailbox yet';
  });

  function whyNotLevel({ state, message }: GroupSync): string | undefined {
    if (state === 'level' || (state === 'nobodyReached' && mailbox)) return undefined;
    return state === 'nobodyReached' ? 'Nobody else is online' : sanitized(message);
  }

  const [icon, words] = $derived.by((): [IconNode, string] => {
    if (editor.failure) return [CircleAlert, 'Not saved'];
    if (!idle) return [CircleDashed, 'Saving…'];
    const saved = 'Saved on this device';
    const why = sync.value ? whyNotLevel(sync.value) : undefined;
    const line = (...parts: (string | undefined)[]) =>
      [saved, inMailbox, ...parts].filter(Boolean).join(' · ');
    const isBehind = sync.value?.state === 'behind';
    if (!isSyncing && status && status.missingEdits > 0) return [CloudOff, why ?? 'Not all here'];
    if (!isSyncing) return why ? [CloudOff, line(why)] : [Check, saved];
    if (!status) return [isBehind ? CircleDashed : Check, line(why)];
    if (status.missingEdits > 0) {
      return [
        CircleDashed,
        line(`Still waiting for the text of ${count(status.missingEdits, 'edit')}`, why),
      ];
    }
    if (mailbox?.state === 'trouble') return [CircleAlert, line(whoHasIt(status), why)];
    const tick = status.heldBy.length > 0 ? CheckCheck : Check;
    return [isBehind ? CircleDashed : tick, line(whoHasIt(status), why)];
  });

  const holders = $derived(status && holderNames(status.heldBy).join(', '));

  let wordCount = $state<number>();
  const counter = throttled(() => {
    const { text } = editor;
    // Counting a very long text would hold up typing.
    wordCount = text.length < 300_000 ? (text.toString().match(WORD)?.length ?? 0) : undefined;
  }, yieldingToTyping(1000));
  $effect(() => {
    if (editor.text) counter.request();
  });
  onDestroy(counter.stop);
</script>

{#if editor.authors}
  {@const colors = distinctColors(editor.authors.map(({ key }) => key))}
  <ul class="row small legend" aria-label="Who wrote what">
    {#each editor.authors as author, index (author.key)}
      <li class="row">
        <i style:background={colors[index]}></i><PersonName person={author} />
      </li>
    {/each}
  </ul>
{/if}
<div class="row small muted status-bar" class:failed={editor.failure}>
  <Icon {icon} size={14} />
  <span class="grow truncate" title={[words, holders].filter(Boolean).join('\n')}>{words}</span>
  {#if wordCount !== undefined}<span>{count(wordCount, 'word')}</span>{/if}
</div>

<style>
  .status-bar,
  .legend {
    flex: none;
    gap: 6px;
    padding: 5px 20px;
    border-top: 1px solid var(--border);
  }

  .failed {
    color: var(--danger);
  }

  .legend {
    flex-wrap: wrap;
    gap: 2px 16px;
    max-height: 70px;
    overflow-y: auto;
  }

  li {
    gap: 6px;
  }

  i {
    flex: none;
    width: 8px;
    height: 8px;
    border-radius: 50%;
  }
</style>
