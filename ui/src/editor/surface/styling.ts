import { HighlightStyle, syntaxHighlighting, syntaxTree } from '@codemirror/language';
import type { Extension, Range } from '@codemirror/state';
import {
  Decoration,
  EditorView,
  ViewPlugin,
  type DecorationSet,
  type ViewUpdate,
} from '@codemirror/view';
import { tags } from '@lezer/highlight';
import { markdown } from './language';

const inlineStyles = HighlightStyle.define([
  { tag: [tags.strong, tags.heading], class: 'md-strong' },
  { tag: tags.emphasis, class: 'md-emphasis' },
  { tag: tags.strikethrough, class: 'md-struck' },
  { tag: tags.link, class: 'md-link' },
  { tag: [tags.url, tags.labelName, tags.comment], class: 'md-aside' },
  { tag: [tags.processingInstruction, tags.contentSeparator], class: 'md-mark' },
  { tag: tags.atom, class: 'md-task' },
]);

const lineClass = (name: string) => Decoration.line({ class: name });
const BLOCKS: Record<string, Decoration | undefined> = {
  ATXHeading1: lineClass('md-h1'),
  SetextHeading1: lineClass('md-h1'),
  ATXHeading2: lineClass('md-h2'),
  SetextHeading2: lineClass('md-h2'),
  ATXHeading3: lineClass('md-h3'),
  Blockquote: lineClass('md-quote'),
  FencedCode: lineClass('md-code-block'),
  CodeBlock: lineClass('md-code-block'),
  Table: lineClass('md-table'),
};
const inlineCode = Decoration.mark({ class: 'md-code' });
const ownDirection = Decoration.line({ attributes: { dir: 'auto' } });

function blockStyles({ state, visibleRanges }: EditorView): DecorationSet {
  const styles: Range<Decoration>[] = [];
  const styleLines = (from: number, to: number, style: Decoration) => {
    const last = state.doc.lineAt(to).number;
    for (let line = state.doc.lineAt(from).number; line <= last; line++) {
      styles.push(style.range(state.doc.line(line).from));
    }
  };
  for (const { from, to } of visibleRanges) {
    styleLines(from, to, ownDirection);
    syntaxTree(state).iterate({
      from,
      to,
      enter: (node) => {
        const style = BLOCKS[node.name];
        if (style) styleLines(Math.max(from, node.from), Math.min(to, node.to), style);
        else if (node.name === 'InlineCode') styles.push(inlineCode.range(node.from, node.to));
      },
    });
  }
  return Decoration.set(styles, true);
}

const blockStyling = ViewPlugin.define(
  (view) => ({
    styles: blockStyles(view),
    update(update: ViewUpdate) {
      if (
        update.docChanged ||
        update.viewportChanged ||
        syntaxTree(update.startState) !== syntaxTree(update.state)
      ) {
        this.styles = blockStyles(update.view);
      }
    },
  }),
  { decorations: (plugin) => plugin.styles },
);

/** Markdown styled as it is typed, with each line in the direction of its own script. */
export const markdownStyling: Extension = [
  markdown,
  syntaxHighlighting(inlineStyles),
  blockStyling,
  EditorView.perLineTextDirection.of(true),
  EditorView.lineWrapping,
];
