// Three people who are never online together, and a folder that they share.

import assert from 'node:assert/strict';
import { mkdirSync, readdirSync, renameSync } from 'node:fs';
import path from 'node:path';
import * as app from './harness/index.js';

app.journey('three people join, write and remove one of them through a folder', async (step) => {
  const [ana, bo, cy] = ['Ana', 'Bo', 'Cy'].map(app.newDevice);
  const [folder, wrong] = ['Shared', 'Holidays'].map((name) => path.join(ana.desk.home, name));
  [folder, wrong].forEach((it) => mkdirSync(it));
  let link;

  async function choose(device, chosen) {
    await device.click('Choose folder…');
    await device.chooseFile(chosen);
    await device.sees(chosen, 'dialog');
  }

  await step('the owner chooses the folder, and is told what was put there', async () => {
    await app.introduce(await ana.start());
    const group = await app.createGroup(ana, 'Harbour co-op');
    await ana.click('Group settings');
    await ana.click('Set up…');
    await ana.click('WebDAV');
    await ana.fill('Folder’s address', 'http://cloud.example/dav');
    await ana.click('Test and use');
    await ana.sees('must begin with https://', 'dialog');
    await ana.inspect('mailbox-webdav');
    await ana.click('S3');
    await ana.inspect('mailbox-s3');
    await ana.click('Shared folder');
    await choose(ana, folder);
    await ana.click('Test and use');
    await ana.sees('All that this device has was put in the mailbox folder.');
    await ana.inspect('mailbox-setting');
    link = await app.invite(ana, 'Editor');
    await app.createDoc(ana, group, 'Minutes');
    await ana.type('Tea.');
    await ana.sees('Saved on this device', '.status-bar');
    await ana.quit();
  });

  await step('two others ask to join, one after the other', async () => {
    for (const guest of [bo, cy]) {
      await app.introduce(await guest.start());
      await guest.press('ctrl+j');
      await guest.fill('Invite link', link);
      await guest.click('Use a mailbox, such as a shared folder');
      await choose(guest, folder);
      if (guest === bo) await guest.inspect('join-by-mailbox');
      await guest.click('Join group');
      await guest.sees('Your request is in the mailbox. The join will finish by itself');
      if (guest === bo) await guest.inspect('waiting-at-the-mailbox');
      await guest.quit();
    }
  });

  await step('the owner’s device lets them in, and each writes in turn', async () => {
    await ana.start();
    await ana.click('People');
    await ana.sees(/Bo.*Cy/s, 'main');
    await ana.quit();
    for (const [guest, before] of [
      [bo, 'Tea.'],
      [cy, 'Tea. Bo.'],
    ]) {
      await guest.start();
      await app.openDoc(guest, 'Minutes');
      await guest.reads(before);
      await guest.caret();
      await guest.type(` ${guest.name}.`);
      await guest.sees('Saved on this device', '.status-bar');
      await guest.quit();
    }
  });

  await step('the owner sees who has the text, and removes one of them', async () => {
    await ana.start();
    await app.openDoc(ana, 'Minutes');
    await ana.reads('Tea. Bo. Cy.');
    await ana.sees('Saved on this device · Put in the folder · Cy has it', '.status-bar');
    await ana.inspect('mailbox-status');
    await ana.click('People');
    await ana.menu('Actions for Cy', 'Remove…');
    await ana.sees('Stop sharing the folder with them.', 'dialog');
    await ana.inspect('remove-with-mailbox');
    await ana.click('Remove');
    await app.openDoc(ana, 'Minutes');
    await ana.caret();
    await ana.type(' Secret.');
    await ana.sees('Saved on this device', '.status-bar');
    await ana.quit();
  });

  await step('he is told, and gets nothing new', async () => {
    await cy.start();
    await cy.sees('You were removed by Ana');
    await app.openDoc(cy, 'Minutes');
    await cy.reads('Tea. Bo. Cy.');
    await cy.quit();
  });

  await step('a folder that is gone, or is the wrong one, is named', async () => {
    renameSync(folder, `${folder} moved`);
    await bo.start();
    await app.openDoc(bo, 'Minutes');
    await bo.sees('is not there. Connect its drive', '.status-bar');
    await bo.inspect('mailbox-trouble');
    await bo.click('Group settings');
    await bo.click('Stop using');
    await bo.sees('Ana has made the shared folder “Shared” this group’s mailbox');
    await bo.inspect('mailbox-offer');
    await bo.click('Choose a mailbox…');
    await choose(bo, wrong);
    await bo.click('Test and use');
    await bo.sees('Nothing of this group is there.', 'dialog');
    await bo.inspect('wrong-folder');
    await choose(bo, `${folder} moved`);
    await bo.click('Test and use');
    await app.openDoc(bo, 'Minutes');
    await bo.reads('Tea. Bo. Cy. Secret.');
    assert.deepEqual(readdirSync(wrong), []);
  });
});
