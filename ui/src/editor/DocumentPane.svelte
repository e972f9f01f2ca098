<!-- One document, filling the main area. Mount it anew for each document. -->
<script lang="ts">
  import { openSearchPanel } from '@codemirror/search';
  import {
    Archive,
    BookOpen,
    CircleAlert,
    CloudOff,
    Highlighter,
    History,
    Lock,
    Search,
  } from 'lucide';
  import { tick, untrack } from 'svelte';
  import { call, type DocSummary, type ExportFormat, type GroupView } from '../api';
  import Avatar from '../components/Avatar.svelte';
  import Button from '../components/Button.svelte';
  import EmptyState from '../components/EmptyState.svelte';
  import { exportDocument } from '../documents/actions';
  import { aboutDoc, Live } from '../lib/live.svelte';
  import { personLabel } from '../lib/text';
  import { yieldingToTyping } from '../lib/throttle';
  import { attempt, errorMessage, sentence } from '../lib/toasts.svelte';
  import { app } from '../state/app.svelte';
  import { own } from '../state/devices.svelte';
  import { Editor } from './editor.svelte';
  import Banner from './panels/Banner.svelte';
  import DocumentMenu from './panels/DocumentMenu.svelte';
  import HistoryPanel from './panels/History.svelte';
  import SetAsideBanner from './panels/SetAsideBanner.svelte';
  import SetAsideReview from './panels/SetAsideReview.svelte';
  import StatusBar from './panels/StatusBar.svelte';
  import TitleField from './panels/TitleField.svelte';
  import Toolbar from './panels/Toolbar.svelte';
  import UnsavedBanners from './panels/UnsavedBanners.svelte';
  import Preview from './preview/Preview.svelte';
  import './surface/surface.css';

  const { group, doc }: { group: GroupView; doc: DocSummary } = $props();
  const docRef = untrack(() => ({ group: group.group, doc: doc.doc }));
  const MOST_AVATARS = 4;

  let editor = $state.raw<Editor>();
  let openFailure = $state.raw<unknown>();
  let attempts = $state(0);
  let mode = $state<'write' | 'preview' | 'history'>('write');
  let reviewing = $state(false);
  /** Whether all the text has been here at some moment. Later gaps are brief, and need no banner. */
  let arrived = $state<boolean>();
  /** How far down the text was scrolled, from 0 to 1, when the preview opened. */
  let scrolled = $state(0);

  const kept = $derived(doc.kept);
  const denied = $derived(
    group.denied.write ?? (doc.archived ? 'This document is archived.' : null),
  );
  const readOnly = $derived(denied !== null);

  const setAside = new Live(
    () => call('ListSetAside', docRef),
    aboutDoc(docRef),
    yieldingToTyping(1000),
  );
  const setAsideWork = $derived(setAside.valueUnlessFailed ?? []);
  const hasOwnSetAside = $derived(setAsideWork.some(({ author }) => own.isMe(author.key)));
  $effect(() => {
    if (setAsideWork.length === 0) reviewing = false;
  });

  const archive = $derived(app.groups.find(({ successor }) => successor === group.group)?.group);
  function showArchive(id: string) {
    app.showGroup(id);
    app.showDoc(docRef.doc);
  }

  const NOTHING_COMES = 'Members send no text to a device that is out of the group.';
  const fetchText = () => attempt(call('FetchDoc', docRef));
  /** Opening a document fetches it. One that is removed from the device while open stays away. */
  let fetching = $state(untrack(() => !kept));
  if (untrack(() => fetching)) void fetchText().then((done) => (fetching = done !== undefined));

  $effect(() => {
    if (!kept) return;
    void attempts;
    let left = false;
    fetching = false;
    openFailure = undefined;
    arrived = undefined;
    const opening = Editor.open(docRef);
    opening.then(
      (opened) => {
        if (!left) editor = opened;
      },
      (error: unknown) => (openFailure = error),
    );
    return () => {
      left = true;
      editor = undefined;
      opening.then(
        (opened) => opened.close(),
        () => undefined,
      );
    };
  });

  $effect(() => {
    const [current, locked] = [editor, readOnly];
    untrack(() => current?.setReadOnly(locked));
  });

  function mountEditor(surface: HTMLElement) {
    if (!editor) return;
    surface.replaceChildren(editor.view.dom);
    untrack(() => editor?.showCaret());
    if (!inField() && !document.querySelector('dialog[open]')) editor.view.focus();
    // The benchmark of start-up time reads this.
    performance.mark('editable');
  }

  const inField = () =>
    document.activeElement?.matches('input:not([type=checkbox]), textarea') === true;

  async function show(next: typeof mode) {
    if (next === 'history') await editor?.flush();
    const scroller = editor?.view.scrollDOM;
    scrolled = scroller?.scrollHeight ? scroller.scrollTop / scroller.scrollHeight : 0;
    mode = next;
    await tick();
    if (next === 'write') editor?.view.focus();
  }

  const review = () => (reviewing = true);
  const toggle = (other: typeof mode) => show(mode === other ? 'write' : other);

  async function exportAs(format: ExportFormat) {
    await editor?.flush();
    await exportDocument(group, doc, format);
  }

  /** Carries out a native menu's item. */
  export async function command(name: 'undo' | 'redo' | 'find' | 'preview') {
    if (name === 'preview') return toggle('preview');
    if (name === 'find') {
      await show('write');
      if (editor) openSearchPanel(editor.view);
    } else if (inField()) {
      document.execCommand(name);
    } else {
      editor?.step(name === 'undo' ? 'Undo' : 'Redo');
    }
  }
</script>

<div class="pane">
  <div class="row bar">
    <TitleField group={docRef.group} {doc} {readOnly} ondone={() => editor?.view.focus()} />
    {#if editor}
      {#if editor.present.length > 0}
        {@const here = `Also here: ${editor.present.map(personLabel).join(', ')}`}
        <span class="row present" role="img" aria-label={here} title={here}>
          {#each editor.present.slice(0, MOST_AVATARS) as person, index (index)}
            <Avatar {person} size={22} />
          {/each}
        </span>
      {/if}
      <Button
        variant="ghost"
        icon={Search}
        label="Find and replace"
        onclick={() => command('find')}
      />
      <Button
        variant="ghost"
        icon={Highlighter}
        label="Who wrote what"
        aria-pressed={editor.authors !== undefined}
        onclick={() => (editor?.toggleAuthors(), show('write'))}
      />
      <Button
        variant="ghost"
        icon={History}
        label="History"
        aria-pressed={mode === 'history'}
        onclick={() => toggle('history')}
      />
      <Button
        variant="ghost"
        icon={BookOpen}
        aria-pressed={mode === 'preview'}
        onclick={() => toggle('preview')}
      >
        Preview
      </Button>
    {/if}
    <DocumentMenu
      {group}
      {doc}
      {editor}
      {hasOwnSetAside}
      onexport={exportAs}
      onreview={setAsideWork.length > 0 ? review : undefined}
    />
  </div>

  <UnsavedBanners doc={docRef.doc} {editor} {readOnly} />
  {#if group.denied.write}
    <!-- The group's own banner speaks for an archive and for a former member. -->
    {#if group.role && !group.successor}
      <Banner icon={Lock} text="Read-only. {sentence(group.denied.write)}" />
    {/if}
  {:else if doc.archived}
    <Banner icon={Archive} text="This document is archived. Restore it to write in it again.">
      <Button onclick={() => attempt(call('ArchiveDoc', { ...docRef, archived: false }))}>
        Restore from archive
      </Button>
    </Banner>
  {/if}
  <SetAsideBanner doc={docRef.doc} work={setAsideWork} onreview={review} />
  {#if editor && arrived === false && !group.role && archive}
    <Banner icon={CloudOff} text="Not all of the text is here. Your copy of it is in the archive.">
      <Button onclick={() => showArchive(archive)}>Open the archive</Button>
    </Banner>
  {:else if editor && arrived === false}
    <Banner
      icon={CloudOff}
      text="Not all of the text is here. {group.role
        ? 'It arrives once a member who has it is online.'
        : NOTHING_COMES}"
    />
  {/if}

  {#if editor}
    {#if mode === 'write' && !readOnly}<Toolbar {editor} />{/if}
    <div class="surface" hidden={mode !== 'write'} {@attach mountEditor}></div>
    {#if mode === 'preview'}
      <Preview {editor} {readOnly} {scrolled} />
    {:else if mode === 'history'}
      <HistoryPanel {docRef} {denied} onrestored={() => show('write')} />
    {/if}
    <StatusBar
      {docRef}
      {editor}
      isSyncing={group.role !== null && group.successor === null}
      onstatus={({ missingEdits }) => (arrived ||= missingEdits === 0)}
    />
  {:else if !kept && !fetching && !group.role}
    <EmptyState icon={CloudOff} title="Not on this device" text={NOTHING_COMES} />
  {:else if !kept && !fetching}
    <EmptyState
      icon={CloudOff}
      title="Not on this device"
      text="To read or edit it here, fetch its text from a member who keeps it."
    >
      <Button variant="primary" onclick={fetchText}>Fetch the text</Button>
    </EmptyState>
  {:else if openFailure}
    <EmptyState
      icon={CircleAlert}
      title="This document could not be opened"
      text={errorMessage(openFailure)}
    >
      <Button onclick={() => attempts++}>Try again</Button>
    </EmptyState>
  {/if}
</div>

{#if reviewing}
  <SetAsideReview
    {docRef}
    work={setAsideWork}
    canAdopt={!readOnly}
    inArchive={group.successor !== null}
    onexport={hasOwnSetAside ? () => exportAs('withMySetAside') : undefined}
    onclose={() => (reviewing = false)}
  />
{/if}

<style>
  .pane {
    --page-width: 780px;
    --page-margin: 36px;
    display: flex;
    flex: 1;
    flex-direction: column;
    min-width: 0;
    min-height: 0;
  }

  .bar {
    flex: none;
    gap: 2px;
    height: var(--bar-height);
    padding: 0 12px;
    border-bottom: 1px solid var(--border);
  }

  .present {
    gap: 2px;
    margin-right: 8px;
  }

  .surface {
    flex: 1;
    /* Or each keystroke lays out and paints the whole window. */
    contain: strict;
  }
</style>
