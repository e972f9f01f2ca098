import { StateEffect, StateField } from '@codemirror/state';
import { Decoration, EditorView, type DecorationSet } from '@codemirror/view';
import type { Authorship } from '../../api';
import { distinctColors, tint } from '../../lib/color';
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
  const tints = distinctColors(authors.map(({ key }) => key)).map(tint);
  const marks = authors.map((author, index) =>
    Decoration.mark({
      class: 'authored',
      attributes: { title: personLabel(author), style: `background: ${tints[index]}` },
    }),
  );
  return Decoration.set(
    spans.flatMap(({ from, to, author }) => (from < to && marks[author]?.range(from, to)) || []),
  );
}
