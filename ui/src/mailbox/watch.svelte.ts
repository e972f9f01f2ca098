import { call, type MailboxView } from '../api';
import { about, Live } from '../lib/live.svelte';
import type { Pace } from '../lib/throttle';

export function watchMailbox(group: () => string, pace?: Pace): Live<MailboxView> {
  return new Live(
    () => call('GetMailbox', { group: group() }),
    (update) => about(group(), 'mailbox', 'group', 'edits')(update),
    pace,
  );
}
