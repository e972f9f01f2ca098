// What can be done with a group as a whole.

import { call, type GroupView } from '../api';
import PromptDialog from '../components/PromptDialog.svelte';
import { dialogs } from '../state/dialogs.svelte';
import DeleteDialog from './DeleteDialog.svelte';
import LeaveDialog from './LeaveDialog.svelte';

export function renameGroup({ group, names }: GroupView) {
  dialogs.open(PromptDialog, {
    title: 'Rename group',
    label: 'Group name',
    initial: names[0],
    action: 'Rename',
    run: (name) => call('RenameGroup', { group, name }),
  });
}

export const leaveGroup = (group: GroupView) => dialogs.open(LeaveDialog, { group });

export const deleteCopy = (group: GroupView) => dialogs.open(DeleteDialog, { group });
