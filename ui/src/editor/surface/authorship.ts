import { StateEffect, StateField } from '@codemirror/state';
import { Decoration, EditorView, type DecorationSet } from '@codemirror/view';
import type { Authorship } from '../../api';
import { personTint } from '../../lib/color';
import { personLabel } from '../../lib/text';

export const setAuthorMarks = StateEffect.define<DecorationSet>();

/** Tints each stretch of text in its author's colour. */
export const authorMarks = StateField.define<DecorationSet>({
  create: () => Decoration.none,
  update(marks, { changes, effects }) {
    for (const effect of effects) if (effect.is(setAuthorMarks)) return effect.value;
    return marks.map(changes);
  },
  provide: (field) => EditorView.decorations.from(field),
});

export function marksFor({ authors, spans }: Authorship): DecorationSet {
  const marks = authors.map((author) =>
    Decoration.mark({
      class: 'authored',
      attributes: { title: personLabel(author), style: `background: ${personTint(author.key)}` },
    }),
  );
  return Decoration.set(
    spans.flatMap(({ from, to, author }) => (from < to && marks[author]?.range(from, to)) || []),
  );
}
