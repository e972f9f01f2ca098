import { onDestroy } from 'svelte';
import { onUpdate } from '../api';
import { throttled } from './throttle';

/** A document, by its ids. */
export interface Place {
  group: string;
  doc: string;
}

/** The latest answer about a document, asked again whenever its edits or their verdicts change. */
export function watchDoc<Answer>(place: Place, restMs: number, ask: () => Promise<Answer>) {
  let answer = $state.raw<Answer>();
  let error = $state.raw<unknown>();
  const asking = throttled(restMs, async () => {
    try {
      answer = await ask();
      error = undefined;
    } catch (failure) {
      answer = undefined;
      error = failure;
    }
  });
  const stopListening = onUpdate((update) => {
    if ((update.type !== 'group' && update.type !== 'edits') || update.group !== place.group)
      return;
    // Naming no document, an update may concern any.
    const docs = update.type === 'edits' ? update.docs : [];
    if (docs.length === 0 || docs.includes(place.doc)) asking.request();
  });
  asking.request();
  onDestroy(() => {
    stopListening();
    asking.stop();
  });
  return {
    get answer() {
      return answer;
    },
    get error() {
      return error;
    },
    refresh: asking.request,
  };
}
