// Work that a removed member never sent: offering it, receiving it and reviewing it.

import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import * as app from './harness/index.js';

const SEND = 'Send my unsent work for review';

app.journey('a removed editor’s offline work comes for review', async (step) => {
  const [owner, editor] = await app.openWindows('Olive', 'Eddie');
  let group;

  await step('the removal says what becomes of work that is only on their device', async () => {
    group = await app.createGroup(owner, 'Garden club');
    for (const [title, text] of Object.entries({ Agenda: 'Tea.', Beds: 'Beans. Peas. Kale.' })) {
      await owner.cli('doc', 'import', group, app.homeFile(owner, `${title}.md`, text));
    }
    await app.admit(owner, editor, 'Editor');
    await app.openDoc(editor, 'Beds');
    await editor.reads('Beans. Peas. Kale.');
    await editor.quit();
    await editor.cli('doc', 'splice', group, 'Beds', '18', '0', ' Pave it.');
    await editor.cli('doc', 'splice', group, 'Beds', '12', '0', ' Gnomes.');
    await editor.cli('doc', 'splice', group, 'Beds', '0', '0', 'Leeks. ');
    await owner.click('People');
    await owner.menu('Actions for Eddie', 'Remove…');
    await owner.sees('only if they send it and an editor agrees to receive it');
    await owner.inspect('remove-editor');
    await owner.click('Remove');
    await owner.sees(/Eddie.*Removed/, 'main');
  });

  await step('one banner tells him of the removal and offers to send his work', async () => {
    await editor.start();
    await editor.seesBanners([/You were removed by Olive.*has 3 edits.*Send my unsent work/]);
    await editor.sees('You were removed from “Garden club”', '.status-bar');
    await editor.inspect('unsent');
    assert.deepEqual(await owner.call('ListWorkOffers', { group }), []);
  });

  await step('deleting his copy would lose that work, and says so', async () => {
    await editor.click('Group settings');
    await editor.click('Delete copy…');
    await editor.sees(/last known copy of text in .*“Beds”/, 'dialog [role=alert]');
    await editor.sees('Delete the last copy', 'dialog [type=submit]');
    await editor.inspect('delete-last-copy');
    await editor.click('Cancel');
  });

  await step('an editor is asked first, and is then led to the document', async () => {
    await editor.click(SEND);
    await editor.seesBanners([/removed by Olive.*An editor has been asked/]);
    await owner.seesBanners([/Eddie.*asks to send you 3 edits \(1 KB\)/]);
    await owner.inspect('work-offer');
    assert.deepEqual(await owner.call('ListSetAside', { group, doc: 'Beds' }), []);
    await owner.click('Receive');
    await editor.seesBanners([/removed by Olive.*An editor has received your work/]);
    await owner.seesBanners([/Work by Eddie is ready to review in “Beds”/]);
    await owner.inspect('work-received');
    await owner.click('Open document');
    await owner.reads('Beans. Peas. Kale.');
  });

  await step('one piece is rejected, one adopted, and then the rest rejected', async () => {
    await owner.click('Review');
    await owner.click('Added Gnomes');
    await owner.inspect('review-with-reject');
    await owner.click('Reject 1 selected…');
    await owner.inspect('reject');
    await owner.click('Reject');
    await owner.lacks('Gnomes', 'dialog');
    await owner.click('Added Leeks');
    await owner.click('Adopt 1 selected');
    await owner.reads('Leeks. Beans. Peas. Kale.');
    await owner.click('Review');
    await owner.lacks('Leeks', 'dialog ins');
    await owner.click('Reject all…');
    await owner.click('Reject');
    await owner.lacks('were set aside');
    await owner.seesBanners([]);
    await owner.reads('Leeks. Beans. Peas. Kale.');
    assert.deepEqual(await owner.call('ListSetAside', { group, doc: 'Beds' }), []);
  });

  await step('once readmitted he gets one banner, with good news', async () => {
    await owner.click('People');
    await owner.menu('Actions for Eddie', 'Readmit as editor');
    await app.openDoc(editor, 'Beds');
    await editor.reads('Leeks. Beans. Peas. Kale.');
    await editor.seesBanners([/^You are back in, as an editor\.$/]);
    await editor.element('.banners .tone-success');
    await editor.lacks(/set aside|removed/);
    await editor.inspect('back-in');
  });

  await step('work that is declined stays away, and its author is told', async () => {
    await editor.quit();
    await editor.cli('doc', 'splice', group, 'Agenda', '0', '0', 'Cake. ');
    await owner.cli('remove', group, editor.key);
    await editor.start();
    await editor.click(SEND);
    await owner.click('Decline');
    await editor.sees('An editor declined your unsent work');
    await owner.seesBanners([]);
    assert.deepEqual(await owner.call('ListSetAside', { group, doc: 'Agenda' }), []);
  });

  await step('work over the size limit is not offered, and the limit is given', async () => {
    await owner.cli('role', group, editor.key, 'editor');
    await editor.sees('You are back in');
    await editor.quit();
    for (const part of [1, 2, 3, 4, 5, 6]) {
      const text = randomBytes(700_000).toString('base64').replace(/.{70}/g, '$&\n');
      await editor.cli('doc', 'import', group, app.homeFile(editor, `Tome ${part}.md`, text));
    }
    await owner.cli('remove', group, editor.key);
    await editor.start();
    await editor.seesBanners([/removed by Olive.*over the 4 MB that can be sent for review/]);
    await editor.lacks(SEND);
    await editor.inspect('unsent-too-large');
  });
});
