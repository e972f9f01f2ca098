// Answers from the engine that keep themselves up to date.

import { untrack } from 'svelte';
import { SvelteMap } from 'svelte/reactivity';
import { onUpdate, type Page, type Update } from '../api';
import { errorMessage } from './toasts.svelte';

type Relevance = (update: Update) => boolean;

/** Updates of these types about one group. */
export function about(group: string, ...types: Update['type'][]): Relevance {
  return (update) =>
    types.includes(update.type) && (!('group' in update) || update.group === group);
}

/**
 * Makes `work` run one at a time, however often it is asked for. After each run it rests as long
 * as the run took, so that a stream of updates cannot keep the engine busy answering.
 */
export function paced(work: () => Promise<void>): () => void {
  let running = false;
  let wanted = false;
  return async () => {
    wanted = true;
    if (running) return;
    running = true;
    while (wanted) {
      wanted = false;
      const started = performance.now();
      await untrack(work);
      const rest = Math.min(performance.now() - started, 1000);
      await new Promise((resolve) => setTimeout(resolve, rest));
    }
    running = false;
  };
}

/** Create it while a component initialises; it stops with that component. */
export class Live<Value> {
  value = $state.raw<Value>();
  error = $state<string>();

  constructor(ask: () => Promise<Value>, isRelevant: Relevance = () => false) {
    let active = true;
    const refresh = paced(async () => {
      try {
        if (active) this.value = await ask();
        this.error = undefined;
      } catch (error) {
        this.error = errorMessage(error);
      }
    });
    $effect(() => {
      refresh();
      const stop = onUpdate((update) => isRelevant(update) && refresh());
      return () => {
        active = false;
        stop();
      };
    });
  }
}

const PAGE_ROWS = 100;

/** A long list of which only the part in view is fetched. */
export class LivePages<Row> {
  total = $state<number>();
  error = $state<string>();
  #pages = new SvelteMap<number, Row[]>();
  #inView = [0];
  #refresh: () => void;

  constructor(ask: (offset: number, limit: number) => Promise<Page<Row>>, isRelevant: Relevance) {
    this.#refresh = paced(async () => {
      const pages = this.#inView;
      try {
        const { total, rows } = await ask((pages[0] ?? 0) * PAGE_ROWS, pages.length * PAGE_ROWS);
        this.#pages.clear();
        pages.forEach((page, index) => {
          this.#pages.set(page, rows.slice(index * PAGE_ROWS, (index + 1) * PAGE_ROWS));
        });
        this.total = total;
        this.error = undefined;
      } catch (error) {
        this.error = errorMessage(error);
      }
    });
    $effect(() => {
      this.#refresh();
      return onUpdate((update) => isRelevant(update) && this.#refresh());
    });
  }

  at = (index: number) => this.#pages.get(Math.floor(index / PAGE_ROWS))?.[index % PAGE_ROWS];

  show = (from: number, to: number) => {
    // Half a page to spare on each side has the rows ready before they scroll in.
    const first = Math.max(0, Math.floor(from / PAGE_ROWS - 0.5));
    const length = Math.floor(to / PAGE_ROWS + 0.5) - first + 1;
    if (first === this.#inView[0] && length === this.#inView.length) return;
    this.#inView = Array.from({ length }, (_, index) => first + index);
    this.#refresh();
  };
}
