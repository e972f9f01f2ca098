import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { eventually, until } from '../harness/index.js';
import * as inPage from './in-page.js';
import {
  ada,
  allHave,
  ben,
  engineHas,
  engineText,
  holdEdits,
  newDoc,
  open,
  select,
  splice,
  selection,
  typeKeys,
} from './stage.js';

describe('writing together', () => {
  it('loses and doubles nothing when two people type fast at one spot', async () => {
    const doc = await newDoc('One spot', '<>');
    const letters = 'abcdefghijklmnopqrstuvwxyz'.repeat(4);
    const digits = '0123456789'.repeat(10);
    await Promise.all([ada.caret('<'), ben.caret('<')]);
    await Promise.all([typeKeys(ada, letters, 15), typeKeys(ben, digits, 15)]);

    const complete = async () => assert.equal((await engineText(ada, doc)).length, 206);
    await eventually('every keystroke', complete);
    const text = await engineText(ada, doc);
    assert.ok([`<${letters}${digits}>`, `<${digits}${letters}>`].includes(text), text);
    await allHave(doc, text);
    const endOf = (typed) => Array(2).fill(text.indexOf(typed) + typed.length);
    assert.deepEqual(await selection(ada), endOf(letters));
    assert.deepEqual(await selection(ben), endOf(digits));
  });

  it('rebases keystrokes that a remote edit crosses in flight', async () => {
    const doc = await newDoc('In flight', 'start <> end');
    await ada.caret('<');
    const edits = await holdEdits(ada);
    await ada.type('mine');
    await edits.caught();
    await ben.caret('<');
    await ben.type('THEIRS');
    await select(ben, 'start ');
    await ben.type('^');
    await ada.reads('^<mineTHEIRS> end');
    await ada.sees('Saving…', '.status-bar');
    await engineHas(ada, doc, '^<THEIRS> end');

    await ada.type(' too');
    await edits.release();
    await allHave(doc, '^<mine tooTHEIRS> end');
    assert.deepEqual(await selection(ada), [10, 10]);
  });

  it('keeps my place in a long document, under edits above it and on coming back', async () => {
    const lines = Array.from({ length: 300 }, (_, index) => `Line ${index}.`);
    const doc = await newDoc('Long', lines.join('\n'), [ada]);
    await ada.caret('Line 150.');
    await ada.type('!');
    const height = await until('the caret on the screen', () => ada.run(inPage.caretHeight));
    await splice(ada, doc, 0, 0, 'Above.\n'.repeat(40));
    await eventually('the caret to stay put', async () => {
      assert.match(await ada.editorText(), /^Above/);
      assert.ok(Math.abs((await ada.run(inPage.caretHeight)) - height) < 10);
    });

    const caret = await selection(ada);
    await newDoc('Brief', '', [ada]);
    await open(ada, 'Long');
    await until('the caret on the screen', () => ada.run(inPage.caretHeight));
    assert.deepEqual(await selection(ada), caret);
  });

  it('undoes my phrase and leaves the words that someone typed inside it', async () => {
    const doc = await newDoc('Undo', 'Notes: ');
    await ada.run(inPage.pasteRepeated, 'plant the beans', 1);
    await ben.caret('plant the ');
    await ben.type('runner ');
    await allHave(doc, 'Notes: plant the runner beans');

    await ada.press('ctrl+z');
    await allHave(doc, 'Notes: runner ');
    await ada.press('ctrl+shift+z');
    await allHave(doc, 'Notes: plant the runner beans');
  });

  it('undoes and redoes after switching documents, and keeps deleted text as a version', async () => {
    const sentence = 'The hall is booked for 4 May.';
    const doc = await newDoc('Switching', 'Notes: ', [ada]);
    await typeKeys(ada, sentence);
    await allHave(doc, `Notes: ${sentence}`, [ada]);
    await select(ada, sentence);
    await ada.press('BackSpace');
    await allHave(doc, 'Notes: ', [ada]);
    // More documents than the engine keeps in memory.
    for (const title of ['Ash', 'Birch', 'Cedar', 'Damson', 'Elder'])
      await newDoc(title, '', [ada]);

    await open(ada, 'Switching');
    await ada.caret();
    await ada.press('ctrl+z');
    await allHave(doc, `Notes: ${sentence}`, [ada]);
    await open(ada, 'Ash');
    await open(ada, 'Switching');
    await ada.caret();
    await ada.press('ctrl+shift+z');
    await allHave(doc, 'Notes: ', [ada]);

    await ada.click('History');
    await ada.sees(sentence, '[aria-label="The chosen version"]');
  });

  it('undoes keystrokes that are still in flight, and not those typed after', async () => {
    const doc = await newDoc('Quick undo', 'kept ', [ada]);
    const edits = await holdEdits(ada);
    await ada.run(inPage.pasteRepeated, 'oops', 1);
    await edits.caught();
    await ada.press('ctrl+z', 'o', 'k');
    await ada.reads('kept oopsok');
    await edits.release();
    await allHave(doc, 'kept ok', [ada]);
  });

  it("shows others' cursors and selections, and who wrote what", async () => {
    const doc = await newDoc('Cursors', 'Ada wrote this. ');
    await ben.type('Ben added that.');
    await allHave(doc, 'Ada wrote this. Ben added that.');
    const caretIsAfter = (text) =>
      eventually("Ben's caret", async () => {
        const { after, name } = await ada.run(inPage.peerCaret);
        assert.deepEqual([after, name], [text, 'Ben']);
      });
    await select(ben, 'wrote');
    await caretIsAfter('Ada wrote');
    await ada.element('.peer-selection');
    await ada.caret('Ada');
    await ada.type(' alone');
    await caretIsAfter('Ada alone wrote');
    const avatarColor = () =>
      getComputedStyle(document.querySelector('.present > *')).backgroundColor;
    assert.equal((await ada.run(inPage.peerCaret)).color, await ada.run(avatarColor));

    await ada.click('Who wrote what');
    await ada.sees(/^Ben added that\.$/, '.authored[title=Ben]');
    await ada.sees(/^Ada alone wrote this\. $/, '.authored[title=Ada]');
    await ada.sees('Ben', '[aria-label="Who wrote what"]');
    await ada.inspect('editor-authors');
    await ada.click('Who wrote what');
    await ada.lacks('Ben', '.authored');

    await newDoc('Elsewhere', '', [ben]);
    await ada.lacks('Ben', '.peer-caret');
  });
});
