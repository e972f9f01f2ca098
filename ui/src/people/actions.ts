import { call, type GroupView } from '../api';
import { addsPeople } from '../lib/access';
import { attempt, sentence, toast } from '../lib/toasts.svelte';
import { dialogs } from '../state/dialogs.svelte';
import InviteDialog from './InviteDialog.svelte';
import LinkDialog from './LinkDialog.svelte';

export async function invitePeople(group: GroupView) {
  if (addsPeople(group)) {
    if (group.denied.invite) toast(sentence(group.denied.invite));
    else dialogs.open(InviteDialog, { group });
    return;
  }
  const reply = await attempt(call('GetMemberLink', { group: group.group }));
  const about = 'It works only for the devices that were listed when the group was made.';
  if (reply) dialogs.open(LinkDialog, { title: 'Link for members', about, link: reply.link });
}
