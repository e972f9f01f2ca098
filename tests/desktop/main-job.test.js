// The whole path, in three real windows: write together, then remove someone who keeps typing.

import assert from 'node:assert/strict';
import { statSync } from 'node:fs';
import path from 'node:path';
import * as app from './harness/index.js';

const { Key } = app;
const MERGED = 'Beans first. Kale. Peas. Leeks last.';

async function rename(device, name) {
  await device.click('Group settings');
  await device.click('Rename…');
  await device.fill('Group name', name);
  await device.click('Rename');
  await device.sees(name, 'nav');
}

app.journey('two apps write together, and a removal holds', async (step) => {
  const [owner, editor, third] = ['Olive', 'Eddie', 'Tess'].map(app.newDevice);
  let group, doc;

  await step('first start asks only for a name, and makes a private key file', async () => {
    await Promise.all([owner.start(), editor.start(), third.start()]);
    await owner.sees('Welcome to Coterie');
    assert.equal(await owner.run(() => document.querySelectorAll('input').length), 1);
    await owner.inspect('first-start');
    await Promise.all([owner, editor, third].map(app.introduce));
    assert.equal(statSync(path.join(owner.desk.data, 'device.key')).mode & 0o777, 0o600);
    await owner.inspect('no-groups');
  });

  await step('create a group and write in a document', async () => {
    group = await app.createGroup(owner, 'Garden club');
    await owner.sees('No documents yet');
    await owner.inspect('no-documents');
    doc = await app.createDoc(owner, group, 'Spring plan');
    await owner.type('Beans. Peas.');
    await owner.reads('Beans. Peas.');
  });

  await step('others paste an invite link and see everything', async () => {
    await app.admit(owner, editor, 'Editor');
    await app.admit(owner, third, 'Viewer');
    for (const guest of [editor, third]) {
      await guest.sees('Garden club', 'nav');
      await guest.reads('Beans. Peas.');
    }
  });

  await step('the engine refuses a viewer’s edit, whatever the page sends', async () => {
    await third.sees('Read-only');
    const { session, version } = await third.call('OpenDoc', { group, doc });
    const attempts = {
      Edit: { session, version, changes: [{ from: 0, to: 5, insert: 'Weeds' }] },
      SpliceDoc: { group, doc, position: 0, delete: 5, text: 'Weeds' },
      CreateDoc: { group, title: 'Mine' },
      SetRole: { group, member: third.key, role: 'editor' },
    };
    for (const [command, args] of Object.entries(attempts)) {
      await assert.rejects(third.call(command, args), { code: 'notAllowed' }, command);
    }
    assert.equal((await third.call('ReadDoc', { group, doc })).text, 'Beans. Peas.');
  });

  await step('two people type at once and see each other live', async () => {
    await Promise.all([owner.caret('Beans.'), editor.caret()]);
    await Promise.all([owner.type(' Kale.'), editor.type(' Leeks.')]);
    for (const each of [owner, editor, third]) await each.reads('Beans. Kale. Peas. Leeks.');
  });

  await step('offline edits merge, and everything is back after a restart', async () => {
    await owner.click('People');
    await owner.menu('Actions for Tess', 'Make admin…');
    await owner.click('Make admin');
    await third.sees('Admin', 'nav');
    await Promise.all([editor.quit(), third.quit()]);

    await app.openDoc(owner, 'Spring plan');
    await owner.caret('Beans');
    await owner.type(' first');
    await rename(owner, 'Allotment');
    await owner.quit();

    await third.start();
    await third.reads('Beans. Kale. Peas. Leeks.');
    await third.caret('Leeks');
    await third.type(' last');
    await rename(third, 'Green thumbs');
    await app.openDoc(third, 'Spring plan');

    await Promise.all([owner.start(), editor.start()]);
    for (const each of [owner, editor, third]) await each.reads(MERGED);
  });

  await step('concurrent names are all shown, until one is picked', async () => {
    for (const name of ['Allotment', 'Green thumbs']) await editor.sees(name, 'nav');
    await owner.sees('2 names at the same time');
    await owner.inspect('concurrent-names');
    await owner.click('Green thumbs', 'Which should it keep?');
    for (const each of [owner, editor, third]) await each.lacks('Allotment');
    await editor.sees('Green thumbs', 'nav');
  });

  await step('the owner removes an editor who is offline', async () => {
    await Promise.all([editor.quit(), third.quit()]);
    await owner.click('People');
    await owner.sees(/Olive.*Owner.*Tess.*Admin.*Eddie.*Editor/, 'main');
    await owner.menu('Actions for Eddie', 'Remove…');
    await owner.sees('even honest offline work');
    await owner.click('Remove');
    await owner.sees(/Eddie.*Removed/, 'main');
    await owner.click('Advanced');
    await owner.sees(/Eddie Loses write 255 Olive.*Eddie Gets write 255 Olive.*Revoked/, 'main');
    await owner.quit();
  });

  await step(
    'a third member gets the editor’s new edits first, and types inside them',
    async () => {
      await editor.start();
      await editor.caret('Kale.');
      await editor.type(Key.BACK_SPACE.repeat(' Kale.'.length));
      await editor.caret();
      await editor.type(' Pave it all.');
      await third.start();
      await third.reads('Beans first. Peas. Leeks last. Pave it all.');
      await third.caret('Pave it');
      await third.type(' [Mint.]');
      await editor.reads('Beans first. Peas. Leeks last. Pave it [Mint.] all.');
    },
  );

  await step('the removal undoes the editor’s unseen work and keeps the third’s', async () => {
    await owner.start();
    for (const each of [owner, third]) await each.reads(`${MERGED} [Mint.]`);
    await third.sees('That reached this device late');
    await third.inspect('late-removal');
  });

  await step('the removed device is told, and is sent nothing newer', async () => {
    await editor.sees('You were removed by Olive');
    await editor.lacks(/No one else has it/);
    await editor.seesBanners([/You were removed by Olive/]);
    await editor.inspect('removed');
    await owner.caret();
    await owner.type(' Secret.');
    await third.reads(`${MERGED} [Mint.] Secret.`);
    const { heads } = await owner.cli('show', group);
    await editor.cli('sync', '--wait', '2').catch(() => 'It may reach nobody who will talk to it.');
    assert.ok(!(await editor.cli('log', group)).some(({ id }) => heads.includes(id)));
    await editor.reads(`${MERGED} [Mint.]`);
  });
});
