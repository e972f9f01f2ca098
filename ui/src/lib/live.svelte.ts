// Answers from the engine that keep themselves up to date.

import { onUpdate, type DocRef, type Page, type Update } from '../api';
import { throttled, type Pace } from './throttle';
import { errorMessage } from './toasts.svelte';

type UpdateFilter = (update: Update) => boolean;

/** Updates of these types about one group. */
export function about(group: string, ...types: Update['type'][]): UpdateFilter {
  return (update) =>
    types.includes(update.type) && (!('group' in update) || update.group === group);
}

/** Updates that may change one document's edits or their verdicts. */
export function aboutDoc({ group, doc }: DocRef): UpdateFilter {
  return (update) => {
    // Naming no document, an update may concern any.
    const docs = update.type === 'edits' ? update.docs : [];
    return about(group, 'group', 'edits')(update) && (docs.length === 0 || docs.includes(doc));
  };
}

/**
 * Asks once, and again after each relevant update. Create it while a component initialises; it
 * stops with that component.
 */
export class Live<Value> {
  /** The last answer, which stays when a later request fails. */
  value = $state.raw<Value>();
  error = $state<string>();
  readonly refresh: () => void;

  constructor(ask: () => Promise<Value>, isRelevant: UpdateFilter = () => false, pace?: Pace) {
    const asking = throttled(async () => {
      try {
        this.value = await ask();
        this.error = undefined;
      } catch (error) {
        this.error = errorMessage(error);
      }
    }, pace);
    this.refresh = asking.request;
    $effect(() => {
      asking.request();
      const stopListening = onUpdate((update) => isRelevant(update) && asking.request());
      return () => {
        stopListening();
        asking.stop();
      };
    });
  }

  /** The last answer, unless a later request failed. */
  get valueUnlessFailed(): Value | undefined {
    return this.error ? undefined : this.value;
  }
}

const PAGE_ROWS = 100;

/** A long list of which only the part in view is fetched. */
export class LivePages<Row> {
  #inView = { offset: 0, limit: PAGE_ROWS };
  #fetched: Live<Page<Row> & { offset: number }>;

  constructor(
    ask: (offset: number, limit: number) => Promise<Page<Row>>,
    isRelevant: UpdateFilter,
  ) {
    this.#fetched = new Live(async () => {
      const { offset, limit } = this.#inView;
      return { ...(await ask(offset, limit)), offset };
    }, isRelevant);
  }

  get total(): number | undefined {
    return this.#fetched.value?.total;
  }

  get error(): string | undefined {
    return this.#fetched.error;
  }

  at = (index: number) => {
    const fetched = this.#fetched.value;
    return fetched?.rows[index - fetched.offset];
  };

  show = (from: number, to: number) => {
    // Half a page to spare on each side has the rows ready before they scroll in.
    const offset = Math.max(0, Math.floor(from / PAGE_ROWS - 0.5)) * PAGE_ROWS;
    const limit = (Math.floor(to / PAGE_ROWS + 0.5) + 1) * PAGE_ROWS - offset;
    if (offset === this.#inView.offset && limit === this.#inView.limit) return;
    this.#inView = { offset, limit };
    this.#fetched.refresh();
  };
}
