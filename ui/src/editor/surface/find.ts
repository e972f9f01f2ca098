import {
  closeSearchPanel,
  findNext,
  findPrevious,
  openSearchPanel,
  search,
} from '@codemirror/search';
import type { Extension } from '@codemirror/state';
import { EditorView, keymap, type Panel } from '@codemirror/view';
import { flushSync, mount, unmount } from 'svelte';
import FindBar from './FindBar.svelte';

function createPanel(view: EditorView): Panel {
  const dom = document.createElement('div');
  const bar = mount(FindBar, { target: dom, props: { view } });
  return {
    dom,
    top: true,
    mount: () => queueMicrotask(() => (flushSync(), bar.focus())),
    update: (update) => bar.follow(update.state),
    destroy: () => void unmount(bar),
  };
}

const scope = 'editor search-panel';

export const findAndReplace: Extension = [
  search({
    createPanel,
    literal: true,
    scrollToMatch: (range) => EditorView.scrollIntoView(range, { y: 'nearest', yMargin: 80 }),
  }),
  keymap.of([
    { key: 'Mod-f', run: openSearchPanel, scope },
    { key: 'Mod-h', mac: 'Mod-Alt-f', run: openSearchPanel, scope },
    { key: 'F3', run: findNext, shift: findPrevious, scope, preventDefault: true },
    { key: 'Mod-g', run: findNext, shift: findPrevious, scope, preventDefault: true },
    { key: 'Escape', run: closeSearchPanel, scope },
  ]),
];
