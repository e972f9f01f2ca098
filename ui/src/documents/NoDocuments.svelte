<script lang="ts">
  import { Cloud, FileText, Plus, Upload } from 'lucide';
  import type { GroupView } from '../api';
  import Button from '../components/Button.svelte';
  import EmptyState from '../components/EmptyState.svelte';
  import { importByDialog, newDocument } from './actions';

  const { group }: { group: GroupView } = $props();
  const title = $derived(group.docs.length > 0 ? 'Every document is archived' : 'No documents yet');
</script>

{#if group.docs.some(({ archived }) => !archived)}
  <EmptyState
    icon={Cloud}
    title="Choose a document"
    text={group.role
      ? 'It is fetched from another member when you open it.'
      : 'You can read what is on this device.'}
  />
{:else if group.denied.write}
  <EmptyState icon={FileText} {title} text="What the editors write will appear here." />
{:else}
  <EmptyState
    icon={FileText}
    {title}
    text="Start with a blank page, or drop Markdown and text files on this window."
  >
    <Button variant="primary" icon={Plus} onclick={() => newDocument(group)}>
      Write a document
    </Button>
    <Button icon={Upload} onclick={() => importByDialog(group)}>Import…</Button>
  </EmptyState>
{/if}
