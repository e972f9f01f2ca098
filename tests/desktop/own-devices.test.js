// One person on several devices: the recovery kit, adding and removing, and restored copies.

import assert from 'node:assert/strict';
import { cpSync, readFileSync } from 'node:fs';
import path from 'node:path';
import * as app from './harness/index.js';

const UNPROTECTED = 'Not protected until you save your recovery kit';

app.journey('a person has two devices', async (step) => {
  const [laptop, desktop] = ['Olive', 'Desktop'].map(app.newDevice);
  let group, bo, words, savedPage;

  await step('the app says quietly that there is no kit yet', async () => {
    await Promise.all([laptop.start(), desktop.start()]);
    await Promise.all([laptop.resize(800, 600), desktop.resize(800, 600)]);
    await app.introduce(laptop);
    group = await app.createGroup(laptop, 'Choir');
    await laptop.cli('doc', 'import', group, app.homeFile(laptop, 'Programme.md', 'Bach.'));
    bo = await app.admitByCommandLine(laptop, group, 'Bo', 'editor');
    await app.renameDevice(laptop, 'Laptop');
    await laptop.sees(UNPROTECTED, 'nav');
    await laptop.seesBanners([]);
    await laptop.inspect('unprotected');
  });

  await step('the kit is 15 words, which can be saved as a file', async () => {
    await laptop.click('My devices');
    await laptop.inspect('devices-one');
    await laptop.click('Save the kit…');
    words = await app.shownWords(laptop);
    assert.equal(words.length, 15);
    await laptop.inspect('kit');
    const file = path.join(laptop.desk.home, 'kit.txt');
    await assert.rejects(laptop.call('ExportKit', { path: file }), { code: 'notAllowed' });
    await laptop.click('Save as a file…');
    await laptop.chooseFile(file);
    await laptop.sees('Saved kit.txt');
    savedPage = readFileSync(file, 'utf8');
    for (const word of words) assert.ok(savedPage.includes(word), word);
  });

  await step('a wrong word is pointed out, and the right ones erase the key', async () => {
    await laptop.click('I have a copy');
    const [first, second, third] = await app.askedNumbers(laptop);
    assert.equal(await laptop.run(() => document.querySelector('ol')), null);
    await laptop.fill(`Word ${first}`, ` ${words[first - 1].toUpperCase()} `);
    await laptop.fill(`Word ${second}`, `${words[second - 1]}x`);
    await laptop.fill(`Word ${third}`, [...words[third - 1]].join(' '));
    await laptop.click('Finish');
    await laptop.sees(`Word ${second} is not right`, '[role=alert]');
    await laptop.inspect('kit-wrong-word');
    assert.equal((await laptop.call('ListDevices')).kit, 'unsaved');

    await laptop.fill(`Word ${second}`, words[second - 1]);
    await laptop.type('\n');
    await laptop.sees('Recovery kit Saved.');
    await assert.rejects(laptop.call('ShowKit'));
    await laptop.click('Close');
    await laptop.lacks(UNPROTECTED);
  });

  await step('a device link is no invite, and dies when the codes differ', async () => {
    const link = await app.deviceLink(laptop);
    await laptop.inspect('add-device');
    const refusal = await desktop.call('InspectLink', { link }).catch((error) => error);
    assert.equal(refusal.code, 'invalid');
    await desktop.click('I already use Coterie');
    await desktop.inspect('already-use');
    await desktop.click('I have my other device');
    await desktop.inspect('join-device');
    await desktop.click('Cancel');
    await app.offerDevice(desktop, link);
    await app.compareCodes(laptop, desktop);
    await laptop.inspect('compare-old');
    await desktop.inspect('compare-new');
    await laptop.click('They differ');
    await desktop.sees('This device was not added');
    await desktop.inspect('arrival-failed');
    await desktop.click('Close');
    assert.deepEqual(await desktop.call('ListGroups'), []);

    await laptop.click('Close');
    await laptop.press('ctrl+j');
    await laptop.fill('Invite link', link);
    await laptop.sees('This link adds a device to a person, and joins no group', '[role=alert]');
    await laptop.lacks('command line');
    await laptop.inspect('join-with-device-link');
    await laptop.click('Cancel');
  });

  await step('with matching codes it gets the name, the groups and the role', async () => {
    await app.addDevice(laptop, desktop);
    await desktop.reads('Bach.');
    await desktop.sees('Olive Owner', 'nav');
    await desktop.lacks(UNPROTECTED);
    await desktop.caret();
    await desktop.type(' Byrd.');
    await laptop.reads('Bach. Byrd.');
    await desktop.sees('Another device of yours has it', '.status-bar');
  });

  await step('everyone sees one person, with their devices one step away', async () => {
    await desktop.click('Who wrote what');
    await desktop.sees(/^ ?Olive ?$/, '.legend');
    await desktop.click('People');
    await desktop.sees(/2 members .*Olive .* You .*2 devices.* Owner Bo/, 'main');
    await desktop.lacks('Same name');
    await desktop.lacks('online', 'nav');
    await desktop.inspect('people-devices');
    await desktop.click('2 devices');
    await desktop.sees(/Laptop .* Online Desktop .* This device/, 'dialog');
    await desktop.inspect('person-devices');
    await desktop.click('Close');
    await desktop.menu('Actions for Bo', 'Remove…');
    await desktop.sees('This covers all of their devices');
    await desktop.click('Cancel');
    await desktop.click('Activity');
    await desktop.click('Olive edited');
    await desktop.sees('Not you?');
    await desktop.lacks('Undo everything this person did');
    await desktop.click('Close');
  });

  await step('a group that is started later appears on both', async () => {
    await app.createGroup(desktop, 'Band');
    await laptop.click('Switch group');
    await laptop.sees('Band', '[role=menu]');
    await laptop.press('Escape');
  });

  await step('a device cannot remove itself, nor an older one without the kit', async () => {
    await desktop.click('My devices');
    await desktop.inspect('devices-two');
    await desktop.click('Actions for Desktop');
    await desktop.sees('A device cannot remove itself');
    await desktop.press('Escape');
    await desktop.menu('Actions for Laptop', 'Remove…');
    await desktop.fill('The words of your recovery kit', words[0]);
    await desktop.type(`\n${words.with(3, 'qqqq').slice(1).join('\n')}\n`);
    await desktop.sees('qqqq', '[role=alert]');
    await desktop.inspect('remove-device-needs-kit');
    await desktop.click('Cancel');
    await desktop.click('Close');
  });

  await step('the older device removes the newer, whose work stays', async () => {
    await laptop.click('My devices');
    await laptop.menu('Actions for Desktop', 'Remove…');
    await laptop.lacks('The words of your recovery kit');
    await laptop.click('Continue');
    await laptop.sees('Its work that has reached this computer stays');
    await laptop.inspect('remove-device-now');
    await laptop.click('Remove device');
    await laptop.sees(/Removed Desktop/, 'dialog');
    await laptop.inspect('devices-removed');
    await laptop.click('Close');
    await laptop.reads('Bach. Byrd.');
    await desktop.sees('This device was removed from your devices');
    await desktop.sees('Olive Removed device', 'nav');
    await desktop.inspect('device-is-removed');
  });

  await step('the removed device can be added again', async () => {
    await desktop.click('My devices');
    await desktop.sees('This device was removed.', 'dialog');
    await desktop.inspect('devices-when-removed');
    await desktop.click('Add this device again…');
    await desktop.click('I have my other device');
    await desktop.fill('Link from your other device', await app.deviceLink(laptop));
    await desktop.click('Link this device');
    await app.compareCodes(laptop, desktop);
    await laptop.click('The codes match');
    await desktop.sees('This device is yours now');
    await desktop.inspect('arrived-by-link');
    await desktop.click('Done');
    await desktop.sees('Olive Owner', 'nav');
    await desktop.lacks('This device was removed');
    await desktop.inspect('device-is-back');
    await laptop.lacks('Removed', 'dialog');
    await laptop.click('Close');
    await desktop.quit();
  });

  await step(
    'handing the group over takes the kit, whose saved file can be pasted whole',
    async () => {
      await bo.serve();
      await laptop.click('Group settings');
      await laptop.click('Start afresh…');
      await laptop.select('What happens to Bo', 'Becomes the owner');
      await laptop.fill('The words of your recovery kit', savedPage);
      await laptop.inspect('hand-over');
      await laptop.click('Start afresh');
      await laptop.sees('Olive Admin', 'nav');
    },
  );
});

app.journey('a copy runs beside its original', async (step) => {
  const [original, copy] = ['Olive', 'Copy'].map(app.newDevice);
  let group, bo;

  await step('the copy is told why the two do not sync', async () => {
    original.key = (await original.cli('id', '--name', 'Olive')).key;
    ({ group } = await original.cli('create', 'Choir'));
    await original.cli('create', 'Old club', '--compatible');
    await original.cli('doc', 'import', group, app.homeFile(original, 'Programme.md', 'Bach.'));
    await original.serve();
    bo = await app.admitByCommandLine(original, group, 'Bo', 'editor');
    await original.stopServing();
    cpSync(original.desk.data, copy.desk.data, { recursive: true });
    await Promise.all([original.serve(), bo.serve()]);
    await copy.start();
    await copy.resize(800, 600);
    await copy.sees('The two cannot sync with each other');
    await copy.inspect('twin');
  });

  await step(
    'it becomes a device of its own, and only reads the group that cannot follow',
    async () => {
      await copy.click('Make this a device of its own…');
      await copy.sees(/read-only here.*Old club/, 'dialog');
      await copy.inspect('separate');
      await copy.click('Make it its own');
      await copy.sees('This is now a device of its own');
      await copy.lacks('The two cannot sync');
      assert.notEqual((await copy.call('GetIdentity')).key, original.key);
      assert.deepEqual(
        (await copy.call('ListGroups')).map(({ names, role }) => [...names, role]),
        [
          ['Choir', 'owner'],
          ['Old club', null],
        ],
      );
      await copy.menu('Switch group', 'Old club');
      await copy.sees('Old club (read-only copy)', 'nav');
      await copy.inspect('separated-read-only');
      await copy.menu('Switch group', 'Choir');
    },
  );

  await step('the two then sync, as one person', async () => {
    await bo.stopServing();
    await original.cli('doc', 'splice', group, 'Programme', '5', '0', ' Byrd.');
    await copy.reads('Bach. Byrd.');
    await copy.click('People');
    await copy.sees(/2 members .*Olive .*2 devices.* Owner/, 'main');
  });
});
