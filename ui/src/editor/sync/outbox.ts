import { ChangeSet, type Text } from '@codemirror/state';

/** An undo or redo. It waits behind the keystrokes before it, and later ones wait behind it. */
export type Step = 'Undo' | 'Redo';

/** What the editor shows that the engine has not confirmed, kept rebased on the engine's text. */
export class Outbox {
  #confirmed: Text;
  #items: (ChangeSet | Step)[] = [];
  /** Whether the first item is with the engine, which will confirm it exactly as sent. */
  #sent = false;

  constructor(text: Text) {
    this.#confirmed = text;
  }

  get empty(): boolean {
    return this.#items.length === 0;
  }

  get hasChanges(): boolean {
    return this.#items.some((item) => item instanceof ChangeSet);
  }

  /** Everything unconfirmed, as one change to the engine's text. */
  get changes(): ChangeSet {
    return this.#items
      .filter((item) => item instanceof ChangeSet)
      .reduce((all, next) => all.compose(next), ChangeSet.empty(this.#confirmed.length));
  }

  add(item: ChangeSet | Step): void {
    const last = this.#items.at(-1);
    const lastIsSent = this.#sent && this.#items.length === 1;
    if (item instanceof ChangeSet && last instanceof ChangeSet && !lastIsSent) {
      this.#items[this.#items.length - 1] = last.compose(item);
    } else {
      this.#items.push(item);
    }
  }

  /** The next thing to send. Changes stay here until they are confirmed. */
  take(): ChangeSet | Step | undefined {
    if (this.#sent) return undefined;
    while (this.#items[0] instanceof ChangeSet && this.#items[0].empty) this.#items.shift();
    if (!(this.#items[0] instanceof ChangeSet)) return this.#items.shift();
    this.#sent = true;
    return this.#items[0];
  }

  /** The engine accepted what was taken. */
  confirm(): void {
    const sent = this.#items[0];
    if (!this.#sent || !(sent instanceof ChangeSet)) throw new Error('No edit awaits confirmation');
    this.#confirmed = sent.apply(this.#confirmed);
    this.#items.shift();
    this.#sent = false;
  }

  /** The engine did not accept what was taken, so it is to be sent again with what followed. */
  putBack(): void {
    this.#sent = false;
    for (const item of this.#items.splice(0)) this.add(item);
  }

  /** Takes in a change to the engine's text, and returns it as a change to the editor's. */
  rebase(changes: readonly { from: number; to: number; insert: string }[]): ChangeSet {
    let theirs = ChangeSet.of(changes, this.#confirmed.length, '\n');
    this.#confirmed = theirs.apply(this.#confirmed);
    this.putBack();
    this.#items = this.#items.map((mine) => {
      if (!(mine instanceof ChangeSet)) return mine;
      // At a tie my text goes first, as my cursor does, which keeps each person's words whole.
      const rebased = mine.map(theirs, true);
      theirs = theirs.map(mine);
      return rebased;
    });
    return theirs;
  }

  /** Drops everything unconfirmed, and returns the change that takes the editor back. */
  abandon(): ChangeSet {
    const back = this.changes.invert(this.#confirmed);
    this.#items = [];
    this.#sent = false;
    return back;
  }
}
