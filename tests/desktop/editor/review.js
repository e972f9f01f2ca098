import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { describe, it } from 'node:test';
import { admitByCommandLine, until } from '../harness/index.js';
import {
  ada,
  allHave,
  ben,
  engineHas,
  group,
  newDoc,
  select,
  selection,
  typeKeys,
} from './stage.js';

/** The first edit that this member made after the events in `earlier`. */
async function firstEditBy(member, earlier = []) {
  const known = new Set(earlier.map(({ id }) => id));
  const log = await ada.cli('log', group);
  return log.find(({ id, author, op }) => author === member.key && op === 'edit' && !known.has(id))
    .id;
}

describe('review', () => {
  it('browses history by author, shows the difference and restores', async () => {
    const doc = await newDoc('Minutes', 'We agreed to plant beans.');
    await select(ben, 'beans');
    await ben.type('squash');
    await allHave(doc, 'We agreed to plant squash.');

    await ada.click('History');
    await ada.sees(/Ben.*Ada/, '[aria-label=Versions]');
    await ada.sees('squash', '.diff ins');
    await ada.sees('beans', '.diff del');
    await ada.inspect('editor-history');
    await ada.select('Edits by', 'Ada');
    await ada.lacks('Ben', '[aria-label=Versions]');
    await ada.select('Show', 'The text as it was');
    await ada.sees(/^We agreed to plant beans\.$/, '.diff');
    await ada.click('Restore');
    await allHave(doc, 'We agreed to plant beans.');

    await ada.click('History');
    await ada.sees(/Ada.*Ben.*Ada/, '[aria-label=Versions]');
  });

  it('keeps typing in place while a revocation takes the text around it, then adopts', async () => {
    const doc = await newDoc('Revoked', 'Intro. Doomed. Outro.');
    const cat = await admitByCommandLine(ada, group, 'Cat', 'editor');
    await cat.cli('doc', 'splice', group, doc, '21', '0', ' Postscript.');
    await cat.cli('doc', 'splice', group, doc, '7', '8', '');
    await cat.cli('doc', 'splice', group, doc, '0', '0', 'Cat (says) hello. ');
    await cat.cli('sync');
    await ben.reads('Cat (says) hello. Intro. Outro. Postscript.');
    await ada.reads('Cat (says) hello. Intro. Outro. Postscript.');
    const before = await firstEditBy(cat);

    // Ben types without a pause from before the revocation until after it.
    await ben.caret('Cat (');
    let typed = '';
    let revoked = false;
    const typing = (async () => {
      for (let last = false; !last; typed += 'abcdefghij') {
        last = revoked;
        await typeKeys(ben, 'abcdefghij', 20);
      }
    })();
    try {
      await until("Ben's typing", async () => (await ada.editorText()).includes('(abc'));
      await ada.call('Remove', {
        group,
        member: cat.key,
        before,
        alsoRemove: [],
        cancelInvites: [],
      });
      await until('the revocation', async () => !(await ben.editorText()).includes('Cat'));
    } finally {
      revoked = true;
      await typing;
    }
    await allHave(doc, `${typed}Intro. Doomed. Outro.`);
    assert.deepEqual(await selection(ben), [typed.length, typed.length]);

    await ben.sees('Some of Cat’s edits were set aside');
    await ben.inspect('editor-set-aside');
    await ben.click('Review');
    await ben.click('Added Postscript');
    await ben.inspect('editor-review');
    await ben.click('Adopt 1 selected');
    await allHave(doc, `${typed}Intro. Doomed. Outro. Postscript.`);

    await ada.click('Hide this message');
    await ada.lacks('Some of Cat’s edits');
    await ada.menu('Document actions', 'Review set-aside work');
    await ada.lacks('Postscript', 'dialog ins');
    await ada.click('Adopt all');
    await allHave(doc, `Cat (${typed}says) hello. Intro. Outro. Postscript.`);
    await ben.lacks('Some of Cat’s edits');
  });

  it('lets a demoted author read and export what was set aside', async (test) => {
    const doc = await newDoc('Demoted', 'Agenda: ');
    const earlier = await ada.cli('log', group);
    await ben.type('my idea');
    await engineHas(ada, doc, 'Agenda: my idea');
    const before = await firstEditBy(ben, earlier);
    const setRole = (role) => ada.call('SetRole', { group, member: ben.key, role });
    await ada.call('Remove', { group, member: ben.key, before, alsoRemove: [], cancelInvites: [] });
    test.after(async () => {
      await setRole('editor');
      await ben.lacks('Read-only');
    });
    await setRole('viewer');
    await allHave(doc, 'Agenda: ');

    await ben.sees('Some of your edits were set aside');
    await ben.click('Review');
    await ben.sees('my idea', 'dialog ins');
    await ben.lacks('Adopt all');
    const file = path.join(ben.desk.home, 'mine.md');
    await ben.click('Export with my work');
    await ben.chooseFile(file);
    await ben.sees(`Saved ${path.basename(file)}`);
    assert.equal(readFileSync(file, 'utf8'), 'Agenda: my idea');
    await ben.click('Close');
  });
});
