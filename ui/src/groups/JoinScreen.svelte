<script lang="ts">
  import { CloudDownload, Hourglass, Link, MoonStar, Unlink, type IconNode } from 'lucide';
  import { call, type ErrorCode, type JoinState, type JoinView } from '../api';
  import Button from '../components/Button.svelte';
  import EmptyState from '../components/EmptyState.svelte';
  import { attempt, sentence } from '../lib/toasts.svelte';
  import { app } from '../state/app.svelte';
  import { dialogs } from '../state/dialogs.svelte';
  import JoinDialog from './JoinDialog.svelte';

  const { join }: { join: JoinView } = $props();

  const problem = $derived(join.problem && sentence(join.problem.message));
  const TITLES: Partial<Record<ErrorCode, string>> = {
    newerVersion: 'Coterie needs an update',
    linkExpired: 'Expired link',
    linkUsed: 'Used-up link',
    linkCancelled: 'Cancelled link',
    linkRefused: 'You were not let in',
  };

  const states: Record<JoinState, [IconNode, string, string]> = $derived({
    connecting: [
      Link,
      'Looking for the group…',
      problem ?? 'This takes a moment when a member is online.',
    ],
    noAdminOnline: [
      MoonStar,
      'Waiting for someone to come online',
      `${problem ?? ''} You can close Coterie and come back later.`,
    ],
    awaitingApproval: [
      Hourglass,
      'Waiting for approval',
      `An admin has to let you in. If they ask, your fingerprint is ${app.identity?.fingerprint}.`,
    ],
    receiving: [
      CloudDownload,
      'Fetching the group…',
      `${join.received.toLocaleString()} changes so far.`,
    ],
    done: [CloudDownload, 'You are in', ''],
    failed: [Unlink, 'Could not join', problem ?? 'Ask for a new link.'],
  });
  const [icon, usualTitle, text] = $derived(states[join.state]);
  const title = $derived((join.problem && TITLES[join.problem.code]) ?? usualTitle);

  const cancel = () => attempt(call('CancelJoin', { group: join.group }));

  async function tryAnother() {
    await cancel();
    dialogs.open(JoinDialog, {});
  }
</script>

<div role="status">
  <EmptyState {icon} {title} {text}>
    {#if join.state === 'failed'}
      <Button variant="primary" onclick={tryAnother}>Try another link</Button>
      <Button onclick={cancel}>Dismiss</Button>
    {:else}
      <div class="stack">
        {#if join.state === 'receiving' && join.expected}
          <progress aria-label="Fetched so far" value={join.received} max={join.expected}
          ></progress>
        {:else if join.state === 'receiving' || join.state === 'connecting'}
          <progress aria-label="Joining"></progress>
        {/if}
        <Button onclick={cancel}>Stop joining</Button>
      </div>
    {/if}
  </EmptyState>
</div>

<style>
  [role='status'] {
    display: flex;
    flex: 1;
  }

  .stack {
    justify-items: center;
  }

  progress {
    width: 240px;
  }
</style>
