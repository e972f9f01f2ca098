<script lang="ts">
  import {
    Archive,
    ArchiveRestore,
    ChevronDown,
    ChevronRight,
    Cloud,
    CloudDownload,
    CloudOff,
    Download,
    FileText,
    FileX,
    PenLine,
    Plus,
    Upload,
  } from 'lucide';
  import { call, type DocSummary, type GroupView } from '../api';
  import Button from '../components/Button.svelte';
  import Menu, { type MenuItem } from '../components/Menu.svelte';
  import NavItem from '../components/NavItem.svelte';
  import { docTitle } from '../lib/text';
  import { app } from '../state/app.svelte';
  import * as actions from './actions';

  const { group, current }: { group: GroupView; current?: string } = $props();
  const active = $derived(group.docs.filter(({ archived }) => !archived));
  const archived = $derived(group.docs.filter(({ archived }) => archived));
  let showsArchived = $state(false);

  function itemsFor(doc: DocSummary): MenuItem[] {
    const denied = group.denied.write;
    const fetch = () => call('FetchDoc', { group: group.group, doc: doc.doc });
    return [
      { label: 'Rename…', icon: PenLine, denied, run: () => actions.retitle(group, doc) },
      {
        label: doc.archived ? 'Restore' : 'Archive',
        icon: doc.archived ? ArchiveRestore : Archive,
        denied,
        run: () => actions.setArchived(group, doc, !doc.archived),
      },
      {
        label: 'Export as Markdown…',
        icon: Download,
        run: () => actions.exportDocument(group, doc),
      },
      doc.kept
        ? {
            label: 'Remove from this device',
            icon: CloudOff,
            separated: true,
            run: () => actions.dropFromDevice(group, doc),
          }
        : { label: 'Keep on this device', icon: CloudDownload, separated: true, run: fetch },
    ];
  }

  function look({ listed, kept }: DocSummary) {
    if (!listed) return { icon: FileX, hint: 'set aside' };
    return kept ? { icon: FileText } : { icon: Cloud, hint: 'not on this device' };
  }
</script>

{#snippet list(docs: DocSummary[], label: string)}
  <ul aria-label={label}>
    {#each docs as doc (doc.doc)}
      <li>
        <NavItem
          {...look(doc)}
          name={docTitle(doc)}
          current={doc.doc === current}
          onclick={() => app.showDoc(doc.doc)}
        />
        <span class="more"><Menu label="Actions for {docTitle(doc)}" items={itemsFor(doc)} /></span>
      </li>
    {/each}
  </ul>
{/snippet}

<div class="heading">
  <h2 class="grow muted small">Documents</h2>
  <Button
    variant="ghost"
    icon={Upload}
    label="Import files"
    denied={group.denied.write}
    onclick={() => actions.importByDialog(group)}
  />
  <Button
    variant="ghost"
    icon={Plus}
    label="New document"
    denied={group.denied.write}
    onclick={() => actions.newDocument(group)}
  />
</div>

<div class="scroll">
  {#if active.length > 0}{@render list(active, 'Documents')}{/if}
  {#if archived.length > 0}
    <div class="muted archived">
      <NavItem
        icon={showsArchived ? ChevronDown : ChevronRight}
        name="Archived"
        note={archived.length.toLocaleString()}
        hint={showsArchived ? 'hide' : 'show'}
        onclick={() => (showsArchived = !showsArchived)}
      />
    </div>
    {#if showsArchived}{@render list(archived, 'Archived documents')}{/if}
  {/if}
</div>

<style>
  .heading {
    display: flex;
    align-items: center;
    margin-top: 12px;
    padding: 0 8px 0 16px;
  }

  h2 {
    font-weight: 500;
  }

  .scroll {
    flex: 1;
    padding: 0 8px 8px;
    overflow-y: auto;
  }

  li {
    --end-space: 32px;
    position: relative;
    list-style: none;
  }

  .more {
    position: absolute;
    top: 0;
    right: 0;
    opacity: 0;
  }

  li:is(:hover, :focus-within) .more {
    opacity: 1;
  }

  .archived {
    margin-top: 8px;
  }
</style>
