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
