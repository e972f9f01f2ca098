<!-- Leads to the documents that a banner is about, apart from the one on show. -->
<script lang="ts">
  import { ChevronDown } from 'lucide';
  import type { DocRef } from '../api';
  import Button from '../components/Button.svelte';
  import Icon from '../components/Icon.svelte';
  import Menu from '../components/Menu.svelte';
  import { app } from '../state/app.svelte';

  const { docs }: { docs: (DocRef & { title: string })[] } = $props();

  const isOnShow = ({ group, doc }: DocRef) =>
    group === app.group && doc === app.doc && app.screen === 'documents';

  function open({ group, doc }: DocRef) {
    if (group !== app.group) app.showGroup(group);
    app.showDoc(doc);
  }

  const items = $derived(
    docs.filter((doc) => !isOnShow(doc)).map((doc) => ({ label: doc.title, run: () => open(doc) })),
  );
</script>

{#if docs.length > 1}
  <Menu label="Open a document" {items}>Open a document <Icon icon={ChevronDown} size={14} /></Menu>
{:else if items[0]}
  <Button onclick={items[0].run}>Open document</Button>
{/if}
