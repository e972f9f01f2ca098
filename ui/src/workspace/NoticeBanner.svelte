<script lang="ts">
  import { CircleCheck, Inbox, Info, TriangleAlert, UserPlus, X } from 'lucide';
  import { call, type GroupView, type Notice } from '../api';
  import Button from '../components/Button.svelte';
  import { docTitle } from '../lib/text';
  import { attempt, sentence } from '../lib/toasts.svelte';
  import MailboxOffer from '../mailbox/MailboxOffer.svelte';
  import { explain } from '../state/explain.svelte';
  import Banner from './Banner.svelte';
  import MemberRemedy from './MemberRemedy.svelte';
  import OpenDocuments from './OpenDocuments.svelte';

  const { group, notice }: { group: GroupView; notice: Notice } = $props();
  const { id, kind, member, event, message } = $derived(notice);

  const isAboutMailbox = $derived(id.startsWith('mailbox '));
  const look = $derived.by(() => {
    if (isAboutMailbox) return { icon: Inbox, tone: 'accent' } as const;
    const isBackIn = kind === 'rewritten' && id === 'role';
    if (isBackIn) return { icon: CircleCheck, tone: 'success' } as const;
    if (kind === 'changedOver') return { icon: Info, tone: 'accent' } as const;
    if (kind === 'notCarried' && member) return { icon: UserPlus, tone: 'accent' } as const;
    return { icon: TriangleAlert, tone: 'warning' } as const;
  });

  const docs = $derived(
    group.docs
      .filter(({ doc }) => notice.docs.includes(doc))
      .map((known) => ({ group: group.group, doc: known.doc, title: docTitle(known) })),
  );

  const dismiss = () => attempt(call('DismissNotice', { group: group.group, notice: id }));
</script>

<Banner {...look}>
  {sentence(message)}
  {#snippet actions()}
    {#if member && (kind === 'stillIn' || kind === 'notCarried')}
      <MemberRemedy {group} {member} {kind} />
    {/if}
    {#if isAboutMailbox}<MailboxOffer {group} />{/if}
    <OpenDocuments {docs} />
    {#if event}
      <Button variant="ghost" onclick={() => explain(group.group, event)}>Details</Button>
    {/if}
    <Button variant="ghost" icon={X} label="Dismiss notice" onclick={dismiss} />
  {/snippet}
</Banner>
