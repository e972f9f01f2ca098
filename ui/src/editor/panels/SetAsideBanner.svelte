<script lang="ts">
  import { Inbox, X } from 'lucide';
  import type { SetAside } from '../../api';
  import Button from '../../components/Button.svelte';
  import { loadPreference, savePreference } from '../../lib/preferences';
  import { personLabel } from '../../lib/text';
  import { sentence } from '../../lib/toasts.svelte';
  import { own } from '../../state/devices.svelte';
  import Banner from './Banner.svelte';

  interface Props {
    doc: string;
    work: SetAside[];
    onreview: () => void;
  }

  const { doc, work, onreview }: Props = $props();

  const STORAGE_KEY = 'hidden-set-aside';
  let hidden = $state.raw(loadPreference<Record<string, string>>(STORAGE_KEY));
  /** Changes when more work is set aside, which brings a hidden banner back. */
  const workVersion = $derived(
    work
      .map(
        ({ event, pieces }) => `${event}:${pieces.reduce((sum, { text }) => sum + text.length, 0)}`,
      )
      .join(),
  );

  function hide() {
    hidden = { ...hidden, [doc]: workVersion };
    savePreference(STORAGE_KEY, hidden);
  }

  const summary = $derived.by(() => {
    const [first, ...others] = work;
    if (!first) return undefined;
    const whose = own.isMe(first.author.key) ? 'your' : `${personLabel(first.author)}’s`;
    const alone = others.every(({ author }) => author.key === first.author.key);
    const why = others.every(({ reason }) => reason === first.reason) ? sentence(first.reason) : '';
    return `Some of ${whose}${alone ? '' : ' and others’'} edits were set aside. ${why}`;
  });
</script>

{#if summary && hidden[doc] !== workVersion}
  <Banner icon={Inbox} tone="warning" text={summary}>
    <Button onclick={onreview}>Review</Button>
    <Button variant="ghost" icon={X} label="Hide this message" onclick={hide} />
  </Banner>
{/if}
