// Functions that WebDriver runs inside the page. Each must stand alone.

export function selection() {
  const { anchor, head } =
    document.querySelector('.cm-content').cmTile.root.view.state.selection.main;
  return [anchor, head];
}

export function select(text) {
  const { view } = document.querySelector('.cm-content').cmTile.root;
  const anchor = view.state.doc.toString().indexOf(text);
  view.dispatch({ selection: { anchor, head: anchor + text.length } });
  view.focus();
}

/** Makes a change as an extension might, from UTF-16 units: WebDriver cannot send half a pair. */
export function replaceUnits(from, to, units) {
  const { view } = document.querySelector('.cm-content').cmTile.root;
  view.dispatch({ changes: { from, to, insert: String.fromCharCode(...units) } });
}

/** How far below the top of the text area the caret is, or null if it is out of sight. */
export function caretHeight() {
  const { view } = document.querySelector('.cm-content').cmTile.root;
  const { top, bottom } = view.scrollDOM.getBoundingClientRect();
  const caret = view.coordsAtPos(view.state.selection.main.head);
  return caret?.top > top && caret.top < bottom ? caret.top - top : null;
}

/** The text that someone's caret stands after, on the screen, and the name and colour on it. */
export function peerCaret() {
  const { view } = document.querySelector('.cm-content').cmTile.root;
  const caret = document.querySelector('.peer-caret');
  const { left, top, height } = caret.getBoundingClientRect();
  const after = view.state.sliceDoc(0, view.posAtCoords({ x: left + 1, y: top + height / 2 }));
  return { after, name: caret.textContent, color: getComputedStyle(caret).borderLeftColor };
}

export function recordCompositions() {
  window.compositions = [];
  for (const type of ['compositionstart', 'compositionend']) {
    document
      .querySelector('.cm-content')
      .addEventListener(type, () => window.compositions.push(type));
  }
}

/** Pastes without the system's clipboard. */
export function pasteRepeated(text, times) {
  const clipboardData = new DataTransfer();
  clipboardData.setData('text/plain', text.repeat(times));
  const paste = new ClipboardEvent('paste', { clipboardData, bubbles: true, cancelable: true });
  document.querySelector('.cm-content').dispatchEvent(paste);
}

/** Makes the next Ctrl+C put this on the system's clipboard. */
export function copyRepeated(text, times) {
  window.copied = false;
  const copy = (event) => {
    event.clipboardData.setData('text/plain', text.repeat(times));
    event.preventDefault();
    event.stopPropagation();
    window.copied = true;
  };
  document.addEventListener('copy', copy, { capture: true, once: true });
}
