import { markdownLanguage } from '@codemirror/lang-markdown';
import { Language } from '@codemirror/language';
import type { MarkdownConfig, MarkdownParser } from '@lezer/markdown';

const LONGEST_STYLED_PARAGRAPH = 5000;
const DEEPEST_STYLED_BLOCK = 32;

/**
 * The parser takes quadratic time on some text, and cannot pause inside a paragraph. Anyone who
 * may write could freeze every member's window with that, so such text is left unstyled.
 */
const bounded: MarkdownConfig = {
  remove: ['LinkReference'],
  parseBlock: [
    {
      name: 'TooDeep',
      before: 'IndentedCode',
      parse(context) {
        if (context.depth <= DEEPEST_STYLED_BLOCK) return false;
        context.nextLine();
        return true;
      },
    },
  ],
  parseInline: [
    {
      name: 'TooLong',
      before: 'Escape',
      parse: (context) => (context.text.length > LONGEST_STYLED_PARAGRAPH ? context.end : -1),
    },
  ],
};

const parser = (markdownLanguage.parser as MarkdownParser).configure(bounded);

export const markdown = new Language(markdownLanguage.data, parser, [], 'markdown');
