import {
  Annotation,
  ChangeSet,
  EditorState,
  StateField,
  Transaction,
  type ChangeSpec,
  type Extension,
  type Text,
} from '@codemirror/state';
import { EditorView } from '@codemirror/view';

/** Marks a change that the engine already has. */
export const fromEngine = Annotation.define<boolean>();

/** Half of a surrogate pair has no UTF-8 form, so it becomes U+FFFD. */
export const wellFormed = (text: string) => text.replace(/\p{Surrogate}/gu, '\ufffd');

const encoder = new TextEncoder();
const utf8Length = (text: string) => encoder.encode(text).length;

const sizeInBytes = StateField.define<number>({
  create: (state) => utf8Length(state.doc.toString()),
  update: (size, { changes, startState }) => size + growth(changes, startState.doc),
});

function growth(changes: ChangeSet, doc: Text): number {
  let bytes = 0;
  changes.iterChanges((from, to, _from, _to, insert) => {
    bytes += utf8Length(insert.toString()) - utf8Length(doc.sliceString(from, to));
  });
  return bytes;
}

function splitsPair(doc: Text, position: number): boolean {
  return position > 0 && (doc.sliceString(position - 1, position + 1).codePointAt(0) ?? 0) > 0xffff;
}

/**
 * The same change in whole code points, with U+FFFD for any half of a surrogate pair, or
 * `undefined` if it is so already. Every position in the resulting text stays the same.
 */
function inWholeCharacters(changes: ChangeSet, doc: Text): ChangeSet | undefined {
  const whole: ChangeSpec[] = [];
  let mended = 0;
  changes.iterChanges((start, end, _from, _to, text) => {
    const from = splitsPair(doc, start) ? start - 1 : start;
    const to = splitsPair(doc, end) ? end + 1 : end;
    const typed = text.toString();
    const insert = wellFormed(doc.sliceString(from, start) + typed + doc.sliceString(end, to));
    if (insert !== typed) mended += 1;
    whole.push({ from, to, insert });
  });
  return mended > 0 ? ChangeSet.of(whole, doc.length, '\n') : undefined;
}

/** Lets through only changes that the engine can take exactly as they are. */
export function guards(limitBytes: number, tooLarge: () => void): Extension {
  return [
    // A peer's "\r" is then a character like any other, as it is to the engine.
    EditorState.lineSeparator.of('\n'),
    EditorView.clipboardInputFilter.of((text) => text.replace(/\r\n?/g, '\n')),
    sizeInBytes,
    EditorState.transactionFilter.of((transaction) => {
      const { startState, docChanged, selection, effects, scrollIntoView } = transaction;
      if (!docChanged || transaction.annotation(fromEngine)) return transaction;
      if (startState.readOnly) return [];
      const mended = inWholeCharacters(transaction.changes, startState.doc);
      const added = growth(mended ?? transaction.changes, startState.doc);
      if (added > 0 && startState.field(sizeInBytes) + added > limitBytes) {
        tooLarge();
        return [];
      }
      if (!mended) return transaction;
      const userEvent = transaction.annotation(Transaction.userEvent);
      return { changes: mended, selection, effects, scrollIntoView, userEvent };
    }),
  ];
}
