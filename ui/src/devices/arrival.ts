import { call } from '../api';
import { app } from '../state/app.svelte';
import { own } from '../state/devices.svelte';
import { dialogs } from '../state/dialogs.svelte';

/** Call it once an arrival has begun. `words` are the kit's, if it is by the kit. */
export async function followArrival(words?: string) {
  // A link that was opened on the first screen has been put to this use.
  app.offeredLink = undefined;
  own.arrivalWords = words;
  await own.refresh();
  dialogs.closeAll();
  own.showsArrival = true;
}

/** Begins an arrival, and looks in the mailbox if one was chosen. */
export async function arriveThrough(location: string | undefined, begin: () => Promise<unknown>) {
  if (!location) return void (await begin());
  await call('TestMailbox', { group: '', location });
  await begin();
  await call('SearchMailbox', { location });
  await call('VisitMailboxes', {});
}
