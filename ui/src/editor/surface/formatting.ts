import { syntaxTree } from '@codemirror/language';
import {
  EditorSelection,
  type EditorState,
  type Line,
  type SelectionRange,
  type StateCommand,
} from '@codemirror/state';
import type { KeyBinding } from '@codemirror/view';

const asInput = { userEvent: 'input.format', scrollIntoView: true };

function enclosing(state: EditorState, range: SelectionRange, name: string) {
  const inner = syntaxTree(state).resolveInner(range.from, 1);
  for (let node: typeof inner | null = inner; node; node = node.parent) {
    if (node.name === name && node.to >= range.to) return node;
  }
  return null;
}

/** Marks only count next to a word, so spaces at the selection's edges are left outside. */
function withoutEdgeSpace(state: EditorState, { from, to }: SelectionRange): SelectionRange {
  const text = state.sliceDoc(from, to);
  const start = to - text.trimStart().length;
  return EditorSelection.range(start, start + text.trim().length);
}

function toggleInline(mark: string, nodeName: string): StateCommand {
  return ({ state, dispatch }) => {
    const toggled = state.changeByRange((range) => {
      const node = enclosing(state, range, nodeName);
      if (node?.firstChild && node.lastChild) {
        // At the end of a marked phrase, the shortcut means "carry on in plain text".
        if (range.empty && range.from === node.lastChild.from)
          return { range: EditorSelection.cursor(node.to) };
        const changes = state.changes(
          [node.firstChild, node.lastChild].map(({ from, to }) => ({ from, to })),
        );
        return { changes, range: range.map(changes) };
      }
      const [before, after] = [Math.max(0, range.from - mark.length), range.to + mark.length];
      if (
        range.empty &&
        state.sliceDoc(before, after) === mark + mark &&
        state.sliceDoc(after, after + 1) !== mark
      ) {
        return { changes: { from: before, to: after }, range: EditorSelection.cursor(before) };
      }
      const { from, to } = withoutEdgeSpace(state, range);
      return {
        changes: [
          { from, insert: mark },
          { from: to, insert: mark },
        ],
        range: EditorSelection.range(from + mark.length, to + mark.length),
      };
    });
    dispatch(state.update(toggled, asInput));
    return true;
  };
}

function selectedLines({ doc, selection }: EditorState): Line[] {
  const { from, to, empty } = selection.main;
  const [first, last] = [doc.lineAt(from).number, doc.lineAt(empty ? to : to - 1).number];
  const lines = Array.from({ length: last - first + 1 }, (_, index) => doc.line(first + index));
  return lines.length > 1 ? lines.filter((line) => line.text.trim() !== '') : lines;
}

const LINE_START = /^(\s*)(#{1,6} |> |[-*+] \[[ xX]\] |[-*+] |\d+[.)] )?/;

/** Gives each selected line the prefix in place of any other, or takes it away if all have it. */
function toggleBlock(own: RegExp, prefix: (index: number) => string): StateCommand {
  return ({ state, dispatch }) => {
    const starts = selectedLines(state).map((line) => {
      const [, indent = '', present = ''] = LINE_START.exec(line.text) ?? [];
      return { from: line.from + indent.length, present };
    });
    const remove = starts.every(({ present }) => own.test(present));
    const changes = state.changes(
      starts.map(({ from, present }, index) => ({
        from,
        to: from + present.length,
        insert: remove ? '' : prefix(index),
      })),
    );
    dispatch(state.update({ changes, selection: state.selection.map(changes, 1) }, asInput));
    return true;
  };
}

const heading = (level: number) =>
  toggleBlock(new RegExp(`^#{${level}} $`), () => `${'#'.repeat(level)} `);

const link: StateCommand = ({ state, dispatch }) => {
  const linked = state.changeByRange((range) => {
    const { from, to } = withoutEdgeSpace(state, range);
    const isAddress = /^https?:\/\/\S+$/.test(state.sliceDoc(from, to));
    const [open, close] = isAddress ? ['[](', ')'] : ['[', ']()'];
    return {
      changes: [
        { from, insert: open },
        { from: to, insert: close },
      ],
      range: EditorSelection.cursor(isAddress || from === to ? from + 1 : to + 3),
    };
  });
  dispatch(state.update(linked, asInput));
  return true;
};

export const formats = {
  heading1: { key: 'Mod-Alt-1', run: heading(1) },
  heading2: { key: 'Mod-Alt-2', run: heading(2) },
  heading3: { key: 'Mod-Alt-3', run: heading(3) },
  bold: { key: 'Mod-b', run: toggleInline('**', 'StrongEmphasis') },
  italic: { key: 'Mod-i', run: toggleInline('*', 'Emphasis') },
  strikethrough: { key: 'Mod-Shift-x', run: toggleInline('~~', 'Strikethrough') },
  code: { key: 'Mod-Shift-m', run: toggleInline('`', 'InlineCode') },
  link: { key: 'Mod-k', run: link },
  numbered: { key: 'Mod-Shift-7', run: toggleBlock(/^\d/, (index) => `${index + 1}. `) },
  bulleted: { key: 'Mod-Shift-8', run: toggleBlock(/^[-*+] $/, () => '- ') },
  tasks: { key: 'Mod-Shift-9', run: toggleBlock(/\]/, () => '- [ ] ') },
  quote: { key: 'Mod-Shift-.', run: toggleBlock(/^>/, () => '> ') },
} satisfies Record<string, KeyBinding>;
