<script lang="ts">
  import { call } from '../api';
  import Dialog from '../components/Dialog.svelte';
  import LinkField from '../components/LinkField.svelte';
  import OptionalMailbox from '../mailbox/OptionalMailbox.svelte';
  import { app } from '../state/app.svelte';
  import { arriveThrough, followArrival } from './arrival';
  import KitWordsField from './KitWordsField.svelte';

  const { onclose }: { onclose: () => void } = $props();
  let words = $state('');
  let link = $state(app.offeredLink ?? '');
  let location = $state<string>();
  /** A device that is in groups already knows where to ask. */
  const needsLink = $derived(app.groups.length === 0 && location === undefined);

  async function run() {
    await arriveThrough(location, () => call('UseKit', { words, link: link.trim() || null }));
    await followArrival(words);
  }
</script>

<Dialog
  title="Use your recovery kit"
  width={520}
  {onclose}
  action={{
    label: 'Get my groups back',
    disabled: !words.trim() || (needsLink && !link.trim()) || location === '',
    run,
  }}
>
  <KitWordsField bind:value={words} />
  <LinkField
    label="Any link to one of your groups{needsLink ? '' : ' (optional)'}"
    bind:value={link}
  />
  <p class="muted small">
    An old invite will do, even one that has expired, or any member can send you a link. Your groups
    come from the other members, so keep Coterie open until whoever made the link is online.
  </p>
  <OptionalMailbox about="If a group has one, you need no link and nobody online." bind:location />
</Dialog>
