import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import {
  ada,
  allHave,
  ben,
  engineHas,
  engineText,
  group,
  holdEdits,
  newDoc,
  open,
} from './stage.js';

const DISK_FULL = { code: 'diskFull', message: 'The disk is full.' };

describe('saving', () => {
  it('says that a peer has an edit only once it does', async () => {
    await newDoc('Status', 'text');
    await ada.sees(/Saved on this device · Ben has it/, '.status-bar');
    ben.freeze();
    try {
      await ada.type('!');
      await ada.sees('Saved on this device · No one else has it yet', '.status-bar');
    } finally {
      ben.thaw();
    }
    await ada.sees('Ben has it', '.status-bar');
  });

  it('saves what is in flight when another document opens', async () => {
    const doc = await newDoc('Left behind', '<>');
    await ada.caret('<');
    const edits = await holdEdits(ada);
    await ada.type('last words');
    await edits.caught();
    await newDoc('Next', 'other', [ada]);
    await ben.type(' moved on');
    await engineHas(ada, doc, '<> moved on');
    await edits.release();
    await allHave(doc, '<last words> moved on', [ben]);
  });

  it('keeps text through a failure to save, and saves it once it can', async () => {
    const doc = await newDoc('Full disk', 'safe ');
    await ada.intercept('Edit', DISK_FULL);
    await ada.type('at risk');
    await ada.sees('Your latest changes are not saved yet. The disk is full.');
    await ada.sees('Not saved', '.status-bar');
    await ada.inspect('editor-not-saved');
    await ben.caret('safe');
    await ben.type('ly');
    await ada.reads('safely at risk');
    await ada.intercept('Edit', 'pass');
    await allHave(doc, 'safely at risk');
    await ada.lacks('not saved');

    await ada.intercept('Edit', DISK_FULL);
    await ada.type(' again');
    await newDoc('Away', '', [ada]);
    await ada.sees('Open it again to recover what you typed');
    await ada.intercept('Edit', 'pass');
    await ada.click('Dismiss');
    await open(ada, 'Full disk');
    await ada.click('Show my text');
    await ada.click('Add to the end');
    await allHave(doc, 'safely at risk\n\n again');
    await ada.lacks('could not be saved');
  });

  it('saves what is in flight before it quits', async () => {
    const doc = await newDoc('Quitting', '', [ben]);
    await holdEdits(ben);
    await ben.type('typed last');
    await ben.reads('typed last');
    // Quitting starts by taking the focus from the editor. Only then do the keystrokes go on.
    await ben.run(() =>
      document.activeElement.addEventListener('blur', () => {
        window.intercepted.Edit.mode = 'pass';
        window.intercepted.Edit.held.forEach((release) => release());
      }),
    );
    await ben.restart();
    assert.equal(await engineText(ben, doc), 'typed last');
  });

  it('asks before the close button loses text that cannot be saved', async () => {
    const doc = await newDoc('Closing', 'Saved.', [ben]);
    await ben.intercept('Edit', DISK_FULL);
    await ben.type(' Not yet.');
    await ben.sees('Not saved', '.status-bar');
    await ben.clickCloseButton();
    await ben.sees('Quit without saving?');
    await ben.inspect('quit-unsaved');
    await ben.click('Cancel');
    await ben.intercept('Edit', 'pass');
    await ben.clickCloseButton();
    await ben.hasQuit();
    await ben.start();
    assert.equal(await engineText(ben, doc), 'Saved. Not yet.');
  });

  it('turns read-only on a demotion, and keeps what was in flight for its author', async () => {
    const doc = await newDoc('Too late', 'Agreed. ');
    const edits = await holdEdits(ben);
    await ben.type('One more thing');
    await edits.caught();
    await ada.call('SetRole', { group, member: ben.key, role: 'viewer' });
    await ben.sees('Read-only.');
    const { denied } = await ben.call('ShowGroup', { group });
    await ben.sees(denied.write.slice(1));
    await edits.release();
    await ben.sees('Some text that you typed here could not be saved');
    await ben.caret();
    await ben.type('refused');
    await allHave(doc, 'Agreed. ');

    await ben.resize(800, 600);
    await ben.inspect('editor-read-only');
    await ben.click('Show my text');
    assert.equal(await ben.value('Unsaved text'), 'One more thing');
    await ben.inspect('editor-unsaved-text');
    await ben.click('Discard');
    await ben.lacks('could not be saved');
  });
});
