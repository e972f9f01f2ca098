import { call, onUpdate, type DocRef, type EngineError } from '../../api';
import { errorMessage, showError } from '../../lib/toasts.svelte';
import { Session, type SessionUpdate } from './session';
import { unsavedText } from './unsaved.svelte';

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

/** Finishes saving in every document. False if some typed text remains unsaved. */
export async function saveBeforeClosing(): Promise<boolean> {
  // A title is saved when its field loses the focus, and a composition ends then.
  if (document.activeElement instanceof HTMLElement) document.activeElement.blur();
  await Promise.all([...sessions].map((session) => session.flush()));
  return !unsavedText.any && [...sessions].every((session) => !session.saving);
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
    else unsavedText.keep({ id: copy, doc: docRef.doc, reason: errorMessage(error), pieces });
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
        if (!session.editor) warnOfLeaving(error);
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
    if (session.failure) warnOfLeaving(session.failure);
    session.stop();
    sessions.delete(session);
    stopListening();
    // The engine may have ended it already, along with the document or the group.
    await call('CloseDoc', { session: id }).catch(() => undefined);
  }

  return { id, session, limitBytes: opened.limitBytes, copyId, start, close };
}

function warnOfLeaving(error: EngineError) {
  const advice = 'Open it again to recover what you typed.';
  showError(
    `Your last changes to the document you left were not saved. ${errorMessage(error)} ${advice}`,
  );
}
