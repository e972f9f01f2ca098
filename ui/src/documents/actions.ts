// What can be done with a group's documents. Each reports its own failure.

import { call, isEngineError, type DocSummary, type ExportFormat, type GroupView } from '../api';
import { choosePaths, fileName } from '../api/files';
import PromptDialog from '../components/PromptDialog.svelte';
import { count, docTitle } from '../lib/text';
import {
  attempt,
  errorMessage,
  sentence,
  showError,
  toast,
  withProgress,
} from '../lib/toasts.svelte';
import { app } from '../state/app.svelte';
import { dialogs } from '../state/dialogs.svelte';

function mayWrite({ denied }: GroupView): boolean {
  if (denied.write) toast(sentence(denied.write));
  return !denied.write;
}

export function newDocument(view: GroupView) {
  if (!mayWrite(view)) return;
  dialogs.open(PromptDialog, {
    title: 'New document',
    label: 'Document title',
    initial: 'Untitled',
    action: 'Create',
    run: async (title) => app.showDoc((await call('CreateDoc', { group: view.group, title })).doc),
  });
}

export function retitle({ group }: GroupView, { doc, title: initial }: DocSummary) {
  dialogs.open(PromptDialog, {
    title: 'Rename document',
    label: 'Document title',
    initial,
    action: 'Rename',
    run: (title) => call('RetitleDoc', { group, doc, title }),
  });
}

export async function setArchived({ group }: GroupView, summary: DocSummary, archived: boolean) {
  const { doc } = summary;
  await call('ArchiveDoc', { group, doc, archived });
  toast(`${archived ? 'Archived' : 'Restored'} “${docTitle(summary)}”.`);
}

export async function stopKeeping({ group }: GroupView, summary: DocSummary) {
  const title = `“${docTitle(summary)}”`;
  await call('DropDoc', { group, doc: summary.doc }).catch((error: unknown) => {
    if (!isEngineError(error) || error.code !== 'unconfirmed') throw error;
    throw new Error(
      `${title} stays on this device, because no other member is known to keep all of it. Try again after one who does has been online.`,
    );
  });
  toast(`The space for ${title} is freed once another member confirms that they still keep it.`);
}

export async function dropFromDevice(view: GroupView, summary: DocSummary) {
  const { doc } = summary;
  await stopKeeping(view, summary);
  // An open document is fetched again, so move to one that is here.
  if (app.doc === doc) app.doc = view.docs.find((other) => other.kept && other.doc !== doc)?.doc;
}

export async function importByDialog(view: GroupView) {
  if (mayWrite(view))
    await importFiles(view, (await attempt(choosePaths({ kind: 'import' }))) ?? []);
}

export async function importFiles(view: GroupView, paths: string[]) {
  if (paths.length === 0 || !mayWrite(view)) return;
  const imported = [];
  for (const [index, path] of paths.entries()) {
    const name = fileName(path);
    const step = paths.length > 1 ? ` (${index + 1} of ${paths.length})` : '';
    try {
      const work = call('ImportDoc', { group: view.group, path, encoding: null });
      const result = await withProgress(`Importing ${name}${step}…`, work);
      imported.push(result);
      if (result.guessedEncoding) {
        toast(`${name} was read as ${result.guessedEncoding}. Check that its letters look right.`);
      }
    } catch (error) {
      const message = errorMessage(error);
      showError(message.includes(name) ? message : `Could not import ${name}. ${message}`);
    }
  }
  if (!imported[0]) return;
  if (app.group === view.group) app.showDoc(imported[0].doc);
  toast(`Imported ${count(imported.length, 'document')}.`);
}

/** Asks where to save one document and writes it. Replies with the path, or null if cancelled. */
async function saveAs(
  group: string,
  { doc, title }: Pick<DocSummary, 'doc' | 'title'>,
  format: ExportFormat,
): Promise<string | null> {
  const extension = format === 'automerge' ? 'automerge' : 'md';
  const [path] = await choosePaths({ kind: 'export', name: title, extension });
  if (path === undefined) return null;
  await withProgress('Exporting…', call('ExportDoc', { group, doc, format, path }));
  return path;
}

export async function exportDocument(
  { group }: GroupView,
  doc: DocSummary,
  format: ExportFormat = 'markdown',
) {
  const path = await attempt(saveAs(group, doc, format));
  if (path) toast(`Saved ${fileName(path)}.`);
}

export async function exportGroup({ group }: GroupView) {
  const [folder] = (await attempt(choosePaths({ kind: 'exportFolder' }))) ?? [];
  if (folder === undefined) return;
  const files = await attempt(withProgress('Exporting…', call('ExportGroup', { group, folder })));
  if (files) toast(`Exported ${count(files.length, 'document')} to ${fileName(folder)}.`);
}
