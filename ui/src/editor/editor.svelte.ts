import { defaultKeymap } from '@codemirror/commands';
import { markdownKeymap, pasteURLAsLink } from '@codemirror/lang-markdown';
import {
  Compartment,
  EditorSelection,
  EditorState,
  type ChangeSet,
  type Extension,
  type Text,
} from '@codemirror/state';
import {
  Decoration,
  EditorView,
  highlightSpecialChars,
  keymap,
  placeholder,
  type ViewUpdate,
} from '@codemirror/view';
import { call, type DocRef, type EngineError, type Person } from '../api';
import { throttled, yieldingToTyping } from '../lib/throttle';
import { showError } from '../lib/toasts.svelte';
import { authorMarks, marksFor, setAuthorMarks } from './surface/authorship';
import { otherCursors, setCursors } from './surface/cursors';
import { findAndReplace } from './surface/find';
import { formats } from './surface/formatting';
import { fromEngine, guards } from './surface/guards';
import { markdownStyling } from './surface/styling';
import { openDocument, type OpenDocument } from './sync/open';
import type { Step } from './sync/outbox';

const CURSOR_REST_MS = 80;
const AUTHORS_REST_MS = 400;
/** The engine ignores a cursor that crosses someone's edit, so one this recent is sent again. */
const CURSOR_RESEND_MS = 1000;

/** Where the caret was in each document that has been open since the app started. */
const lastCarets: Record<string, number> = {};

/** One document open in CodeMirror, and the state that the controls around it show. */
export class Editor {
  readonly view: EditorView;
  text: Text;
  saving = $state(false);
  failure = $state.raw<EngineError>();
  /** Other people who have the document open. */
  present = $state.raw<Person[]>([]);
  /** Whose text is tinted, or `undefined` while "who wrote what" is off. */
  authors = $state.raw<Person[]>();

  #doc: string;
  #document: OpenDocument;
  #access = new Compartment();
  #cursorMovedAt = 0;
  #cursorWaits = false;
  #cursorSender = throttled(() => this.#sendCursor(), yieldingToTyping(CURSOR_REST_MS));
  #authorsLoader = throttled(() => this.#loadAuthors(), yieldingToTyping(AUTHORS_REST_MS));

  static async open(docRef: DocRef): Promise<Editor> {
    let onProgress: (() => void) | undefined = undefined;
    const editor = new Editor(docRef.doc, await openDocument(docRef, () => onProgress?.()));
    onProgress = () => editor.#showProgress();
    return editor;
  }

  private constructor(doc: string, document: OpenDocument) {
    this.#doc = doc;
    this.#document = document;
    const { session } = document;
    this.text = $state.raw(session.initialText);
    const selection = { anchor: Math.min(lastCarets[doc] ?? 0, session.initialText.length) };
    this.view = new EditorView({
      doc: session.initialText,
      selection,
      extensions: this.#extensions(),
    });
    session.editor = {
      composing: () => this.view.compositionStarted,
      apply: (changes, reveal) => this.#applyFromEngine(changes, reveal),
      showCursors: (cursors) => {
        // Someone with two devices open has two cursors.
        this.present = cursors
          .map(({ person }) => person)
          .filter(({ key }, index, all) => all.findIndex((other) => other.key === key) === index);
        this.view.dispatch({ effects: setCursors.of(cursors) });
      },
    };
    document.start();
    this.#cursorMoved();
  }

  get copyId(): string {
    return this.#document.copyId;
  }

  showCaret(): void {
    const { head } = this.view.state.selection.main;
    this.view.dispatch({ effects: EditorView.scrollIntoView(head, { y: 'center' }) });
  }

  setReadOnly(readOnly: boolean): void {
    this.view.dispatch({ effects: this.#access.reconfigure(access(readOnly)) });
  }

  step(step: Step): boolean {
    if (!this.view.state.readOnly) this.#document.session.submit(step);
    return true;
  }

  /** Resolves once everything typed is saved, or saving it has failed. */
  flush(): Promise<void> {
    return this.#document.session.flush();
  }

  toggleAuthors(): void {
    this.authors = this.authors ? undefined : [];
    if (this.authors) this.#authorsLoader.request();
    else this.view.dispatch({ effects: setAuthorMarks.of(Decoration.none) });
  }

  close(): Promise<void> {
    lastCarets[this.#doc] = this.view.state.selection.main.head;
    this.#cursorSender.stop();
    this.#authorsLoader.stop();
    this.view.destroy();
    return this.#document.close();
  }

  #extensions(): Extension {
    const { limitBytes } = this.#document;
    const limit = `${Math.floor(limitBytes / 2 ** 20)} MB`;
    const tooLarge = `That was not added: a document holds at most ${limit}. Put the rest in a new document.`;
    return [
      guards(limitBytes, () => showError(tooLarge)),
      this.#access.of(access(true)),
      markdownStyling,
      pasteURLAsLink,
      highlightSpecialChars(),
      otherCursors,
      authorMarks,
      findAndReplace,
      // Tab stays unbound, so that it moves on to the next control.
      keymap.of([
        { key: 'Mod-z', run: () => this.step('Undo') },
        { key: 'Mod-Shift-z', run: () => this.step('Redo') },
        { key: 'Mod-y', run: () => this.step('Redo') },
        ...Object.values(formats),
        ...markdownKeymap,
        ...defaultKeymap,
      ]),
      EditorView.domEventHandlers({
        beforeinput: ({ inputType }) =>
          (inputType === 'historyUndo' && this.step('Undo')) ||
          (inputType === 'historyRedo' && this.step('Redo')),
      }),
      EditorView.contentAttributes.of({
        'aria-label': 'Document text',
        spellcheck: 'true',
        tabindex: '0',
      }),
      EditorView.updateListener.of((update) => this.#updated(update)),
    ];
  }

  #updated(update: ViewUpdate): void {
    for (const transaction of update.transactions) {
      const typed = transaction.docChanged && !transaction.annotation(fromEngine);
      if (typed) this.#document.session.submit(transaction.changes);
      if (typed || transaction.selection) this.#cursorMoved();
    }
    if (!update.docChanged) return;
    this.text = update.state.doc;
    if (performance.now() - this.#cursorMovedAt < CURSOR_RESEND_MS) this.#cursorSender.request();
    if (this.authors) this.#authorsLoader.request();
  }

  #applyFromEngine(changes: ChangeSet, reveal: boolean): void {
    let selection: EditorSelection | undefined;
    if (reveal)
      changes.iterChangedRanges(
        (_from, _to, _start, end) => (selection = EditorSelection.single(end)),
      );
    this.view.dispatch({
      changes,
      selection,
      scrollIntoView: reveal,
      annotations: fromEngine.of(true),
    });
    // CodeMirror holds the visible text still only if it measures before the next transaction,
    // and others' cursors follow at once. Asking for a position makes it measure.
    this.view.lineBlockAtHeight(0);
  }

  #showProgress(): void {
    this.saving = this.#document.session.saving;
    this.failure = this.#document.session.failure;
    if (this.#cursorWaits && !this.saving) this.#cursorSender.request();
  }

  #cursorMoved(): void {
    this.#cursorMovedAt = performance.now();
    this.#cursorSender.request();
  }

  async #sendCursor(): Promise<void> {
    const { id, session } = this.#document;
    // Until the engine has the text, it has no name for a position in it.
    this.#cursorWaits = session.saving;
    if (this.#cursorWaits) return;
    const { anchor, head } = this.view.state.selection.main;
    // A cursor that does not arrive is replaced by the next.
    await call('SetCursor', { session: id, version: session.version, anchor, head }).catch(
      () => undefined,
    );
  }

  async #loadAuthors(): Promise<void> {
    const { id, session } = this.#document;
    const authorship = await call('GetAuthorship', { session: id });
    if (!this.authors) return;
    if (authorship.version !== session.version || this.view.compositionStarted)
      return this.#authorsLoader.request();
    this.authors = authorship.authors;
    this.view.dispatch({
      effects: setAuthorMarks.of(marksFor(authorship).map(session.unconfirmed)),
    });
    if (session.saving && !session.failure) this.#authorsLoader.request();
  }
}

function access(readOnly: boolean): Extension {
  return [
    EditorState.readOnly.of(readOnly),
    placeholder(readOnly ? 'Nothing here yet.' : 'Start writing…'),
  ];
}
