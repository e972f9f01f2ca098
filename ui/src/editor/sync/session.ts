import { ChangeSet, Text } from '@codemirror/state';
import type { Change, Cursor, EditOutcome, EngineError, OpenedDoc, Update } from '../../api';
import { Outbox, type Step } from './outbox';

export type SessionUpdate = Extract<Update, { type: 'doc' | 'cursors' }>;

/** The engine's side of one open document. Each call rejects with an `EngineError`. */
export interface SessionEngine {
  edit(version: number, changes: Change[]): Promise<EditOutcome>;
  step(step: Step): Promise<boolean>;
}

/** The editor's side. Positions are in the editor's text. */
export interface SessionEditor {
  /** Whether an input method is in the middle of a composition. */
  composing(): boolean;
  /** `reveal` is set for this person's own undo or redo, when they have typed nothing since. */
  apply(changes: ChangeSet, reveal: boolean): void;
  showCursors(cursors: Cursor[]): void;
}

export interface SessionEvents {
  /** `saving` or `failure` may have changed. */
  progress(): void;
  /** The engine will never take these pieces of typed text. They have left the editor. */
  refused(typed: string[], error: EngineError): void;
  stepFailed(error: EngineError): void;
}

const RETRY_MS = 3000;
const COMPOSITION_POLL_MS = 30;
/** Failures that may pass by themselves, so the text stays in the editor and is sent again. */
const TEMPORARY_ERRORS: readonly EngineError['code'][] = [
  'diskFull',
  'io',
  'busy',
  'internal',
  'damaged',
];

/** Keeps an editor and the engine on one text. It outlives its editor until all is sent. */
export class Session {
  readonly initialText: Text;
  editor: SessionEditor | undefined;
  version: number;
  /** Why the text in the outbox is not saved, while saving is being tried again. */
  failure: EngineError | undefined;

  #engine: SessionEngine;
  #events: SessionEvents;
  #outbox: Outbox;
  #inbox: SessionUpdate[] = [];
  #awaitingReply = false;
  #retry: ReturnType<typeof setTimeout> | undefined;
  #compositionPoll: ReturnType<typeof setTimeout> | undefined;
  #flushes: (() => void)[] = [];
  #stopped = false;

  constructor(
    opened: Pick<OpenedDoc, 'text' | 'version'>,
    engine: SessionEngine,
    events: SessionEvents,
  ) {
    this.initialText = Text.of(opened.text.split('\n'));
    this.version = opened.version;
    this.#engine = engine;
    this.#events = events;
    this.#outbox = new Outbox(this.initialText);
  }

  get saving(): boolean {
    return this.#outbox.hasChanges;
  }

  /** From the engine's text at `version` to the editor's. */
  get unconfirmed(): ChangeSet {
    return this.#outbox.changes;
  }

  get unconfirmedText(): string[] {
    return wireForm(this.unconfirmed)
      .map((change) => change.insert)
      .filter((text) => text.trim() !== '');
  }

  /** Queues a change made in the editor, or an undo or redo. */
  submit(item: ChangeSet | Step): void {
    if (this.failure && !(item instanceof ChangeSet)) {
      this.#events.stepFailed(this.failure);
      return;
    }
    this.#outbox.add(item);
    // The editor may be in the middle of an update, and cannot take another until that ends.
    queueMicrotask(() => this.#advance());
  }

  receive(update: SessionUpdate): void {
    this.#inbox.push(update);
    this.#advance();
  }

  /** Sends what waits without delay. Resolves once it is all saved, or saving it has failed. */
  flush(): Promise<void> {
    clearTimeout(this.#retry);
    this.#retry = undefined;
    return new Promise((resolve) => {
      this.#flushes.push(resolve);
      this.#advance();
    });
  }

  stop(): void {
    this.#stopped = true;
    clearTimeout(this.#retry);
    clearTimeout(this.#compositionPoll);
  }

  #advance(): void {
    if (this.#stopped) return;
    clearTimeout(this.#compositionPoll);
    if (this.editor?.composing() && this.#flushes.length === 0) {
      // Changing the text under a composition ends it, and its half-made text is not for peers.
      // WebKit does not always report the end of one, hence the polling.
      this.#compositionPoll = setTimeout(() => this.#advance(), COMPOSITION_POLL_MS);
    } else {
      for (const update of this.#inbox.splice(0)) this.#takeIn(update);
      if (!this.#awaitingReply && this.#retry === undefined) void this.#sendNext();
    }
    if (!this.saving) this.failure = undefined;
    this.#events.progress();
    if (!this.#awaitingReply && (this.#outbox.empty || this.#retry !== undefined)) {
      for (const resolve of this.#flushes.splice(0)) resolve();
    }
  }

  #takeIn(update: SessionUpdate): void {
    if (update.type === 'cursors') {
      if (update.version !== this.version) return;
      const mine = this.unconfirmed;
      const place = (position: number) => mine.mapPos(Math.min(position, mine.length));
      this.editor?.showCursors(
        update.cursors.map((cursor) => ({
          ...cursor,
          anchor: place(cursor.anchor),
          head: place(cursor.head),
        })),
      );
    } else if (update.version > this.version) {
      this.version = update.version;
      if (update.cause === 'typed') {
        this.#outbox.confirm();
        this.failure = undefined;
      } else {
        const changes = this.#outbox.rebase(update.changes);
        this.editor?.apply(changes, update.cause === 'undo' && !this.saving);
      }
    }
  }

  async #sendNext(): Promise<void> {
    const item = this.#outbox.take();
    if (item === undefined) return;
    this.#awaitingReply = true;
    try {
      // Saved or stale, the next update says so, and it may come before or after this reply.
      await (item instanceof ChangeSet
        ? this.#engine.edit(this.version, wireForm(item))
        : this.#engine.step(item));
    } catch (error) {
      if (item instanceof ChangeSet) this.#editFailed(error as EngineError);
      else this.#events.stepFailed(error as EngineError);
    }
    this.#awaitingReply = false;
    this.#advance();
  }

  #editFailed(error: EngineError): void {
    if (TEMPORARY_ERRORS.includes(error.code)) {
      this.#outbox.putBack();
      this.failure = error;
      this.#retry = setTimeout(() => {
        this.#retry = undefined;
        this.#advance();
      }, RETRY_MS);
    } else {
      const typed = this.unconfirmedText;
      const back = this.#outbox.abandon();
      this.editor?.apply(back, false);
      this.#events.refused(typed, error);
    }
  }
}

function wireForm(changes: ChangeSet): Change[] {
  const list: Change[] = [];
  changes.iterChanges((from, to, _from, _to, insert) =>
    list.push({ from, to, insert: insert.toString() }),
  );
  return list;
}
