<!-- Asks before receiving a former member's unsent work, and then leads to it. -->
<script lang="ts">
  import { Inbox, X } from 'lucide';
  import { call, type GroupView, type WorkOffer } from '../api';
  import Button from '../components/Button.svelte';
  import PersonName from '../components/PersonName.svelte';
  import { about, Live } from '../lib/live.svelte';
  import { count, dataSize } from '../lib/text';
  import { attempt } from '../lib/toasts.svelte';
  import Banner from './Banner.svelte';
  import { deliveries, receive, type Delivery } from './deliveries.svelte';
  import OpenDocuments from './OpenDocuments.svelte';

  interface Props {
    group: GroupView;
    /** The documents to which a notice leads already. */
    announced: string[];
  }

  const { group, announced }: Props = $props();
  const id = $derived(group.group);

  const offers = new Live(
    () => call('ListWorkOffers', { group: id }),
    (update) => about(id, 'group')(update),
  );

  const isAnnounced = ({ docs }: Delivery) =>
    docs.length > 0 && docs.every(({ group, doc }) => group === id && announced.includes(doc));
  const shown = $derived([...deliveries].filter((it) => it.group === id && !isAnnounced(it)));

  const decline = ({ person }: WorkOffer) =>
    attempt(call('AnswerWorkOffer', { group: id, member: person.key, accept: false }));
</script>

{#each offers.value ?? [] as offer (offer.person.key)}
  <Banner icon={Inbox} tone="accent">
    <b><PersonName person={offer.person} /></b>, who is not in the group now, asks to send you
    {count(offer.edits, 'edit')} ({dataSize(offer.bytes)}) for review. Receiving changes no
    document.
    {#snippet actions()}
      <Button variant="primary" onclick={() => attempt(receive(id, offer.person))}>Receive</Button>
      <Button onclick={() => decline(offer)}>Decline</Button>
    {/snippet}
  </Banner>
{/each}

{#each shown as delivery (delivery)}
  {@const { person, docs } = delivery}
  <Banner icon={Inbox} tone="accent">
    {#if docs[0]}
      Work by <PersonName {person} /> is ready to review in
      {docs.length > 1 ? count(docs.length, 'document') : docs[0].title}.
    {:else}
      Work by <PersonName {person} /> will arrive when you are both online.
    {/if}
    {#snippet actions()}
      <OpenDocuments {docs} />
      <Button variant="ghost" icon={X} label="Dismiss notice" onclick={() => delivery.end()} />
    {/snippet}
  </Banner>
{/each}
