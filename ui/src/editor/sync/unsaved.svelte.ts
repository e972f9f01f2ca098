/** Typed text that the engine did not save. It is kept until its author dismisses it. */
export interface Unsaved {
  id: string;
  doc: string;
  reason: string;
  pieces: string[];
}

const STORAGE_KEY = 'unsaved-text';

function stored(): Unsaved[] {
  try {
    return JSON.parse(localStorage.getItem(STORAGE_KEY) ?? '[]') as Unsaved[];
  } catch {
    return [];
  }
}

class UnsavedText {
  #all = $state.raw(stored());

  get any(): boolean {
    return this.#all.length > 0;
  }

  of(doc: string): Unsaved[] {
    return this.#all.filter((entry) => entry.doc === doc);
  }

  keep(entry: Unsaved): void {
    this.#store([...this.#all.filter(({ id }) => id !== entry.id), entry]);
  }

  forget(id: string): void {
    if (this.#all.some((entry) => entry.id === id))
      this.#store(this.#all.filter((entry) => entry.id !== id));
  }

  #store(all: Unsaved[]): void {
    this.#all = all;
    try {
      localStorage.setItem(STORAGE_KEY, JSON.stringify(all));
    } catch {
      // On a full disk the copy in memory has to do, and the window asks before it closes.
    }
  }
}

export const unsavedText = new UnsavedText();
