import { EditorSelection, StateEffect, StateField, type Extension } from '@codemirror/state';
import {
  layer,
  RectangleMarker,
  type EditorView,
  type LayerMarker,
  type ViewUpdate,
} from '@codemirror/view';
import type { Cursor, Person } from '../../api';
import { personColor } from '../../lib/color';
import { personLabel } from '../../lib/text';

export const setCursors = StateEffect.define<Cursor[]>();

const cursorsField = StateField.define<Cursor[]>({
  create: () => [],
  update(cursors, { changes, effects }) {
    for (const effect of effects) if (effect.is(setCursors)) return effect.value;
    if (changes.empty) return cursors;
    return cursors.map((cursor) => ({
      ...cursor,
      anchor: changes.mapPos(cursor.anchor),
      head: changes.mapPos(cursor.head),
    }));
  },
});

const CARET_NAME_CHARS = 24;

/** Only the name is cut short, never the fingerprint. */
function caretLabel(person: Person): string {
  const chars = [...person.name];
  const cut = `${chars.slice(0, CARET_NAME_CHARS).join('')}…`;
  return personLabel(chars.length > CARET_NAME_CHARS ? { ...person, name: cut } : person);
}

/** A rectangle in someone's colour. A caret has a label. */
class PersonMarker implements LayerMarker {
  constructor(
    readonly shape: RectangleMarker,
    readonly person: Person,
    readonly label?: string,
  ) {}

  eq(other: LayerMarker): boolean {
    return (
      other instanceof PersonMarker &&
      other.person.key === this.person.key &&
      other.label === this.label &&
      other.shape.eq(this.shape)
    );
  }

  draw(): HTMLElement {
    const node = this.shape.draw();
    node.style.setProperty('--person', personColor(this.person.key));
    if (this.label !== undefined)
      node.appendChild(document.createElement('bdi')).textContent = this.label;
    return node;
  }
}

/** Drawn beside the text and not in it, where a caret would cut words, ligatures and compositions. */
function cursorLayer(
  above: boolean,
  markers: (view: EditorView, cursor: Cursor) => PersonMarker[],
): Extension {
  return layer({
    above,
    markers: (view) => view.state.field(cursorsField).flatMap((cursor) => markers(view, cursor)),
    update: (update: ViewUpdate) =>
      update.viewportChanged ||
      update.startState.field(cursorsField) !== update.state.field(cursorsField),
  });
}

/** Other people's carets and selections. */
export const otherCursors: Extension = [
  cursorsField,
  cursorLayer(false, (view, { person, anchor, head }) =>
    anchor === head
      ? []
      : RectangleMarker.forRange(view, 'peer-selection', EditorSelection.range(anchor, head)).map(
          (shape) => new PersonMarker(shape, person),
        ),
  ),
  cursorLayer(true, (view, { person, head }) =>
    RectangleMarker.forRange(view, 'peer-caret', EditorSelection.cursor(head)).map(
      (shape) => new PersonMarker(shape, person, caretLabel(person)),
    ),
  ),
];
