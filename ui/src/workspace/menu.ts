// What the native menus' items do. Buttons that do the same share these.

import type { DocSummary, GroupView } from '../api';
import DevicesDialog from '../devices/DevicesDialog.svelte';
import { exportDocument, exportGroup, importByDialog, newDocument } from '../documents/actions';
import SearchDialog from '../documents/SearchDialog.svelte';
import JoinDialog from '../groups/JoinDialog.svelte';
import NewGroupDialog from '../groups/NewGroupDialog.svelte';
import { toast } from '../lib/toasts.svelte';
import { invitePeople } from '../people/actions';
import HelpDialog from '../settings/HelpDialog.svelte';
import SettingsDialog from '../settings/SettingsDialog.svelte';
import { app } from '../state/app.svelte';
import { setAppearance, zoomBy } from '../state/appearance.svelte';
import { dialogs } from '../state/dialogs.svelte';

type Items = Record<string, () => unknown>;

const windowItems: Items = {
  zoomIn: () => zoomBy(0.1),
  zoomOut: () => zoomBy(-0.1),
  zoomReset: () => setAppearance({ zoom: 1 }),
  help: () => dialogs.open(HelpDialog, {}),
};

export const appItems = {
  newGroup: () => dialogs.open(NewGroupDialog, {}),
  join: () => dialogs.open(JoinDialog, {}),
  devices: () => dialogs.open(DevicesDialog, {}),
  settings: () => dialogs.open(SettingsDialog, {}),
};

const isInField = () => document.activeElement?.matches('input, textarea') === true;
const isModalOpen = () => document.querySelector('dialog[open]') !== null;

export function runAppItem(item: string, ready: boolean) {
  if ((item === 'undo' || item === 'redo') && isInField()) document.execCommand(item);
  windowItems[item]?.();
  if (ready && !isModalOpen()) (appItems as Items)[item]?.();
}

interface Editor {
  command(name: 'undo' | 'redo' | 'find' | 'preview'): unknown;
}

interface Shown {
  group: GroupView;
  doc?: DocSummary;
  editor?: Editor;
}

const askForDocument = () => toast('Open a document first.');

const groupItems: Record<string, (shown: Shown) => unknown> = {
  newDoc: ({ group }) => newDocument(group),
  import: ({ group }) => importByDialog(group),
  exportDoc: ({ group, doc }) => (doc ? exportDocument(group, doc) : askForDocument()),
  exportGroup: ({ group }) => exportGroup(group),
  search: ({ group }) => dialogs.open(SearchDialog, { group }),
  invite: ({ group }) => invitePeople(group),
  documents: () => (app.screen = 'documents'),
  people: () => (app.screen = 'members'),
  activity: () => (app.screen = 'activity'),
  groupSettings: () => (app.screen = 'settings'),
  undo: ({ editor }) => isInField() || editor?.command('undo'),
  redo: ({ editor }) => isInField() || editor?.command('redo'),
  find: ({ editor }) => (editor ? editor.command('find') : askForDocument()),
  preview: ({ editor }) => (editor ? editor.command('preview') : askForDocument()),
};

export function runGroupItem(item: string, shown: Shown) {
  if (!isModalOpen()) groupItems[item]?.(shown);
}

/** For screens that show no group, where these items would otherwise seem broken. */
export function refuseGroupItem(item: string, why: string) {
  if (item in groupItems && item !== 'undo' && item !== 'redo' && !isModalOpen()) toast(why);
}
