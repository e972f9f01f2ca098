import { call, onUpdate, type DocRef, type EngineError } from '../../api';
import { errorMessage, showError } from '../../lib/toasts.svelte';
import { unsavedText } from '../../state/unsaved.svelte';
import { Session, type SessionUpdate } from './session';

export interface OpenDocument {
  id: number;
  session: Session;
  limitBytes: number;
  /** Under this id `unsavedText` has a copy of what the editor holds while saving fails. */
  copyId: string;
  /** Takes in the updates that came meanwhile. Call it once `session.editor` is set. */
  start(): void;
  /** Saves what is still in flight, or keeps it in `unsavedText`, and ends the session. */
  close(): Promise<void>;
}

const sessions = new Set<Session>();

/** `kept`: an open document lacks some changes, but what was typed is on disk beside it. */
export type Saved = 'all' | 'kept' | 'atRisk';

/** Finishes saving in every document. */
export async function saveBeforeClosing(): Promise<Saved> {
  // A title is saved when its field loses the focus, and a composition ends then.
  if (document.activeElement instanceof HTMLElement) document.activeElement.blur();
  await Promise.all([...sessions].map((session) => session.flush()));
  if (!(await unsavedText.flush())) return 'atRisk';
  const unsaved = [...sessions].filter((session) => session.saving);
  if (unsaved.length === 0) return 'all';
  const isKept = (session: Session) => session.failure && session.unconfirmedText.length > 0;
  return unsaved.every(isKept) ? 'kept' : 'atRisk';
}

export async function openDocument(docRef: DocRef, onProgress: () => void): Promise<OpenDocument> {
  // Updates can overtake the reply that says which session is ours.
  const early: SessionUpdate[] = [];
  let deliver: (update: SessionUpdate) => unknown = (update) => early.push(update);
  const stopListening = onUpdate((update) => {
    if (update.type === 'doc' || update.type === 'cursors') deliver(update);
  });
  const opened = await call('OpenDoc', docRef).catch((error: unknown) => {
    stopListening();
    throw error;
  });

  const id = opened.session;
  const newId = () => crypto.getRandomValues(new Uint32Array(2)).join('-');
  const copyId = newId();
  const keep = (copy: string, pieces: string[], error: EngineError) => {
    if (pieces.length === 0) unsavedText.forget(copy);
    else unsavedText.keep({ id: copy, ...docRef, reason: errorMessage(error), pieces });
  };
  const session: Session = new Session(
    opened,
    {
      edit: (version, changes) => call('Edit', { session: id, version, changes }),
      step: (step) => call(step, { session: id }),
    },
    {
      progress() {
        if (session.failure) keep(copyId, session.unconfirmedText, session.failure);
        else unsavedText.forget(copyId);
        onProgress();
      },
      refused(typed, error) {
        keep(newId(), typed, error);
        if (!session.editor) void warnOfLeaving(docRef, error);
        else if (typed.length === 0) showError(error);
      },
      stepFailed: showError,
    },
  );
  sessions.add(session);

  function start() {
    deliver = (update) => update.session === id && session.receive(update);
    early.splice(0).forEach(deliver);
  }

  async function close() {
    session.editor = undefined;
    start();
    await session.flush();
    if (session.failure) void warnOfLeaving(docRef, session.failure);
    session.stop();
    sessions.delete(session);
    stopListening();
    // The engine may have ended it already, along with the document or the group.
    await call('CloseDoc', { session: id }).catch(() => undefined);
  }

  return { id, session, limitBytes: opened.limitBytes, copyId, start, close };
}

async function warnOfLeaving({ group }: DocRef, error: EngineError) {
  const groups = await call('ListGroups', {}).catch(() => undefined);
  const wasDeleted = groups?.every((other) => other.group !== group);
  if (wasDeleted) return;
  const advice = 'Open it again to recover what you typed.';
  showError(
    `Your last changes to the document you left were not saved. ${errorMessage(error)} ${advice}`,
  );
}
