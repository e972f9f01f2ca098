import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { eventually, Key } from '../harness/index.js';
import * as inPage from './in-page.js';
import {
  ada,
  allHave,
  ben,
  engineHas,
  insert,
  newDoc,
  selection,
  splice,
  typeKeys,
} from './stage.js';

describe('input', () => {
  it('keeps editor and engine identical in emoji, combining marks, CJK and right-to-left', async () => {
    const lines = [
      '👩‍👩‍👧 family 🌱',
      'cafe\u0301 a\u0323\u0308',
      '𠮷野家の漢字',
      'שלום עולם',
      'مرحبا 123',
    ];
    const doc = await newDoc('Scripts', '');
    for (const line of lines) {
      await insert(ada, line);
      await ada.type('\n');
    }
    const text = `${lines.join('\n')}\n`;
    await allHave(doc, text);

    await ben.caret('🌱');
    await ben.type(Key.BACK_SPACE, 'tree');
    await ada.caret('𠮷');
    await ada.type('x');
    await ben.caret('שלום');
    await insert(ben, ' לכל');
    await allHave(doc, text.replace('🌱', 'tree').replace('𠮷', '𠮷x').replace('שלום', 'שלום לכל'));

    const directions = await ada.run(() =>
      [...document.querySelectorAll('.cm-line')].map((line) => getComputedStyle(line).direction),
    );
    assert.deepEqual(directions.slice(0, 5), ['ltr', 'ltr', 'ltr', 'rtl', 'rtl']);
    await ada.inspect('editor-scripts');
  });

  it("keeps a peer's carriage returns, and drops those of a paste", async () => {
    const doc = await newDoc('Returns', 'one\r\ntwo\rthree');
    await splice(ben, doc, 0, 0, '\r\r\n');
    await ada.reads('\r\r\none\r\ntwo\rthree');
    await ada.caret('tw');
    await ada.type('!');
    await ada.caret();
    await ada.run(inPage.pasteRepeated, ' a\r\nb\rc', 1);
    await allHave(doc, '\r\r\none\r\ntw!o\rthree a\nb\nc');
  });

  it('never sends half of a surrogate pair', async () => {
    const doc = await newDoc('Halves', 'a😀b😀c');
    await ada.run(inPage.replaceUnits, 2, 3, [0xde01]);
    await allHave(doc, 'a😁b😀c');
    await ada.run(inPage.replaceUnits, 5, 5, [0x78]);
    await ada.run(inPage.replaceUnits, 0, 0, [0xd83d]);
    await allHave(doc, '\ufffda😁b\ufffdx\ufffdc');
  });

  it('finishes a composition that a remote edit interrupts', async () => {
    const doc = await newDoc('Composition', 'left  right');
    await ada.caret('left ');
    await ada.run(inPage.recordCompositions);
    const compositions = () => ada.run(() => window.compositions);

    // GTK's own input method: Ctrl+Shift+U, a code point in hexadecimal, then Space.
    await ada.press('ctrl+shift+u', '4', 'e');
    await eventually('the composition', async () => assert.match(await ada.editorText(), /4e/));
    await ben.caret('left');
    await ben.type('most');
    await engineHas(ada, doc, 'leftmost  right');
    assert.deepEqual(await compositions(), ['compositionstart']);

    await ada.press('2', 'd', 'space');
    await typeKeys(ada, '!');
    await allHave(doc, 'leftmost 中! right');
    assert.match((await compositions()).join(), /^compositionstart(,compositionend)+$/);
    assert.deepEqual(await selection(ada), [11, 11]);
  });

  it('lets Tab leave the editor', async () => {
    const doc = await newDoc('Keyboard', '- item', [ada]);
    await ada.press('shift+Tab');
    await ada.element('[role=toolbar] :focus');
    await ada.press('Tab');
    await ada.element('.cm-content:focus');
    await ada.press('Tab');
    await ada.element('.cm-content:not(:focus)');
    await allHave(doc, '- item', [ada]);
  });
});
