// Unsent work that the user has agreed to receive, followed until it has been reviewed.

import { SvelteMap, SvelteSet } from 'svelte/reactivity';
import { call, onUpdate, type DocRef, type Person } from '../api';
import { docTitle } from '../lib/text';
import { throttled, yieldingToTyping } from '../lib/throttle';

export const deliveries = new SvelteSet<Delivery>();

export class Delivery {
  /** The documents that hold set-aside work by this person. */
  docs = $state.raw<(DocRef & { title: string })[]>([]);
  /** Only documents that change are looked at, since each look loads one. */
  readonly #changed = new SvelteMap<string, DocRef>();
  readonly #looking = throttled(() => this.#look(), yieldingToTyping(1000));
  readonly #stopListening: () => void;

  constructor(
    readonly group: string,
    readonly person: Person,
  ) {
    this.#stopListening = onUpdate((update) => {
      if (update.type !== 'edits' || update.group !== group) return;
      for (const doc of update.docs)
        this.#changed.set(update.group + doc, { group: update.group, doc });
      this.#looking.request();
    });
  }

  end() {
    this.#stopListening();
    this.#looking.stop();
    deliveries.delete(this);
  }

  async #look() {
    const changed = [...this.#changed.values()];
    this.#changed.clear();
    const docs = this.docs.filter((old) => !changed.some((it) => isSame(it, old)));
    for (const ref of changed) {
      // A document that this device does not keep has nothing to review.
      const work = await call('ListSetAside', ref).catch(() => []);
      if (work.some(({ author }) => author.key === this.person.key))
        docs.push({ ...ref, title: await this.#name(ref) });
    }
    if (docs.length === 0 && this.docs.length > 0) this.end();
    this.docs = docs;
  }

  async #name({ group, doc }: DocRef): Promise<string> {
    const summary = (await call('ShowGroup', { group })).docs.find((it) => it.doc === doc);
    return `“${docTitle(summary ?? { title: '' })}”`;
  }
}

const isSame = (a: DocRef, b: DocRef) => a.group === b.group && a.doc === b.doc;

export async function receive(group: string, person: Person) {
  for (const earlier of deliveries)
    if (earlier.group === group && earlier.person.key === person.key) earlier.end();
  // It listens first, since the work can arrive before the reply.
  const delivery = new Delivery(group, person);
  try {
    await call('AnswerWorkOffer', { group, member: person.key, accept: true });
    deliveries.add(delivery);
  } catch (error) {
    delivery.end();
    throw error;
  }
}
