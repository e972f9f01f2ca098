<!-- Why an event counts, or does not. -->
<script lang="ts">
  import { Undo2 } from 'lucide';
  import { call, type ExplainedEvent } from '../api';
  import Avatar from '../components/Avatar.svelte';
  import Button from '../components/Button.svelte';
  import Dialog from '../components/Dialog.svelte';
  import Pending from '../components/Pending.svelte';
  import PersonName from '../components/PersonName.svelte';
  import DevicesDialog from '../devices/DevicesDialog.svelte';
  import { removesPeople } from '../lib/access';
  import { about, Live } from '../lib/live.svelte';
  import { dateTime, sanitized } from '../lib/text';
  import { sentence } from '../lib/toasts.svelte';
  import AccessDialog from '../people/AccessDialog.svelte';
  import { app } from '../state/app.svelte';
  import { own } from '../state/devices.svelte';
  import { dialogs } from '../state/dialogs.svelte';

  const { group, event, onclose }: { group: string; event: string; onclose: () => void } = $props();

  const answer = new Live(
    () =>
      Promise.all([
        call('Explain', { group, event }),
        call('ShowGroup', { group }),
        call('GetGroupRules', { group }),
      ]),
    (update) => about(group, 'group')(update),
  );
  const [explanation, view, rules] = $derived(answer.value ?? []);
  const subject = $derived(explanation?.chain[0]);
  const counts = $derived(explanation?.state !== 'void');
  const isMine = $derived.by(() => {
    const key = subject?.author.key ?? '';
    // Under version 1 each of the user's devices is a member of its own.
    return rules?.version === 1 ? key === app.identity?.key : own.isMe(key);
  });
  const canUndo = $derived(view && removesPeople(view) && counts && !isMine);
  const mayBeAThief = $derived(counts && isMine && rules?.version !== 1 && own.hasOtherDevices);
</script>

{#snippet events(heading: string, list: ExplainedEvent[])}
  {#if list.length > 0}
    <section>
      <h3 class="muted small">{heading}</h3>
      <ol>
        {#each list as { author, summary, time, state }, index (index)}
          <li>
            <Avatar person={author} />
            <div class="grow">
              <p><b><PersonName person={author} /></b> {sanitized(summary)}</p>
              <p class="muted small">{dateTime(time)}</p>
            </div>
            {#if state === 'void'}<span class="badge tone-warning">Set aside</span>{/if}
          </li>
        {/each}
      </ol>
    </section>
  {/if}
{/snippet}

{#snippet undo()}
  <Button
    icon={Undo2}
    denied={view?.denied.remove}
    onclick={() =>
      subject && dialogs.open(AccessDialog, { group, member: subject.author.key, before: event })}
  >
    Undo everything this person did from here on…
  </Button>
{/snippet}

{#snippet disown()}
  <Button icon={Undo2} onclick={() => dialogs.open(DevicesDialog, {})}>
    Not you? Remove the device that did it…
  </Button>
{/snippet}

<Dialog
  title={counts ? 'Why this counts' : 'Why this does not count'}
  width={520}
  {onclose}
  footer={canUndo ? undo : mayBeAThief ? disown : undefined}
>
  {#if !explanation}
    <Pending error={answer.error} />
  {:else}
    <p class="callout {counts ? 'tone-success' : 'tone-warning'}">
      {sentence(explanation.verdict)}
    </p>
    {@render events('What happened', explanation.chain.slice(0, 1))}
    {@render events('What set it aside', explanation.voidedBy)}
    {@render events('Where the right to do it came from', explanation.chain.slice(1))}
    <p class="muted small">
      Times are what each person’s own clock said, and decide nothing. Reference
      <span class="mono">{explanation.id.slice(0, 12)}</span>
    </p>
  {/if}
</Dialog>

<style>
  h3,
  b {
    font-weight: 500;
  }

  li {
    display: flex;
    gap: 10px;
    align-items: start;
    padding-top: 8px;
    overflow: hidden;
  }
</style>
