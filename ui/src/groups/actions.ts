// What can be done with a group as a whole.

import { call, type GroupView } from '../api';
import ConfirmDialog from '../components/ConfirmDialog.svelte';
import PromptDialog from '../components/PromptDialog.svelte';
import { groupName } from '../lib/text';
import { dialogs } from '../state/dialogs.svelte';

export function renameGroup({ group, names }: GroupView) {
  dialogs.open(PromptDialog, {
    title: 'Rename group',
    label: 'Group name',
    initial: names[0],
    action: 'Rename',
    run: (name) => call('RenameGroup', { group, name }),
  });
}

export function deleteCopy(view: GroupView) {
  dialogs.open(ConfirmDialog, {
    title: `Delete ${view.successor ? 'the archive' : 'your copy'} of ${groupName(view)}?`,
    text: 'Its documents and their history go from this device for good. Other people’s copies stay.',
    action: 'Delete',
    run: () => call('DeleteGroup', { group: view.group }),
  });
}
