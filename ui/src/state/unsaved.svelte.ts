// Typed text that the engine did not save. It is kept until its author dismisses it or its group
// is deleted: here at once, and in the data directory as soon as that can be written.

import { call, isEngineError, type UnsavedText } from '../api';
import { moveOldUnsavedText } from '../lib/old-storage';
import { loadPreference, savePreference } from '../lib/preferences';

const RETRY_MS = 3000;
const MOVED = 'moved text';

async function takeOverOldText(): Promise<void> {
  const moved = new Set(loadPreference<{ ids: string[] }>(MOVED).ids);
  // What cannot be moved now stays where it is, for the next start.
  await moveOldUnsavedText(moved).catch(() => undefined);
  if (moved.size > 0) savePreference(MOVED, { ids: [...moved] });
}

class Unsaved {
  #all = $state.raw<UnsavedText[]>([]);
  /** The ids of the entries that were kept or forgotten here, and not yet on disk. */
  #unwritten: string[] = [];
  /** Reads and writes take turns, so that none acts on what another is about to change. */
  #turn: Promise<unknown> = Promise.resolve();
  #retry: ReturnType<typeof setTimeout> | undefined;

  of(doc: string): UnsavedText[] {
    return this.#all.filter((entry) => entry.doc === doc);
  }

  keep(entry: UnsavedText): void {
    if (JSON.stringify(entry) !== JSON.stringify(this.#find(entry.id))) this.#set(entry.id, entry);
  }

  forget(id: string): void {
    if (this.#find(id)) this.#set(id);
  }

  /** Called whenever the engine has started. */
  async start(): Promise<void> {
    await takeOverOldText();
    await this.#read();
  }

  /** Lets go of the text that the engine has erased along with a group. */
  async refresh(): Promise<void> {
    if (this.#all.length > 0) await this.#read();
  }

  /** Writes what waits. False if some text is still only in memory. */
  flush(): Promise<boolean> {
    return this.#inTurn(async () => {
      clearTimeout(this.#retry);
      for (const id of [...this.#unwritten]) await this.#write(id);
      if (this.#unwritten.length > 0) this.#retry = setTimeout(() => void this.flush(), RETRY_MS);
      return !this.#unwritten.some((id) => this.#find(id));
    });
  }

  #find(id: string): UnsavedText | undefined {
    return this.#all.find((entry) => entry.id === id);
  }

  #set(id: string, ...entry: UnsavedText[]): void {
    this.#all = [...this.#all.filter((other) => other.id !== id), ...entry];
    if (!this.#unwritten.includes(id)) this.#unwritten.push(id);
    void this.flush();
  }

  #inTurn<Value>(work: () => Promise<Value>): Promise<Value> {
    const done = this.#turn.then(work);
    this.#turn = done.catch(() => undefined);
    return done;
  }

  #read(): Promise<void> {
    return this.#inTurn(async () => {
      const stored = await call('ListUnsaved', {});
      const isNewerHere = ({ id }: UnsavedText) => this.#unwritten.includes(id);
      this.#all = [...stored.filter((it) => !isNewerHere(it)), ...this.#all.filter(isNewerHere)];
    });
  }

  async #write(id: string): Promise<void> {
    const entry = this.#find(id);
    try {
      await (entry ? call('KeepUnsaved', entry) : call('ForgetUnsaved', { id }));
      if (this.#find(id) !== entry) return;
    } catch (error) {
      const groupIsGone = entry && isEngineError(error) && error.code === 'notFound';
      if (!groupIsGone) return;
      this.#all = this.#all.filter((other) => other.id !== id);
    }
    this.#unwritten = this.#unwritten.filter((other) => other !== id);
  }
}

export const unsavedText = new Unsaved();
