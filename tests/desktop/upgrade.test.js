// A group from the first version moves on, and someone who was two members becomes one.

import assert from 'node:assert/strict';
import * as app from './harness/index.js';

app.journey('a version 1 group is upgraded', async (step) => {
  const [owner, second] = await app.openWindows('Olive', 'Olive at work');
  const version = async (group) => (await owner.call('GetGroupRules', { group })).version;
  let archive, group, unmet, oldKit;

  await step('a group can be made for the first version, and stays on one device', async () => {
    await owner.resize(800, 600);
    await owner.click('Start a group');
    await owner.fill('Group name', 'Choir');
    await owner.click('Advanced');
    await owner.click('Someone in it still runs the first version');
    await owner.inspect('new-compatible-group');
    await owner.click('Create group');
    await owner.sees('Choir', 'nav');
    [{ group: archive }] = await owner.call('ListGroups');
    assert.equal(await version(archive), 1);
    await owner.cli('doc', 'import', archive, app.homeFile(owner, 'Programme.md', 'Bach.'));
    await app.admit(owner, second, 'Editor');
    await owner.click('My devices');
    await owner.sees('Groups that stay on this device only Choir');
    await owner.inspect('devices-only-here');
    await owner.click('Close');
  });

  await step('only the owner has the button, and is told who must update', async () => {
    await second.click('Group settings');
    await second.sees('Its owner can upgrade it');
    await second.lacks('Upgrade…');
    unmet = await app.commandLineUser('Uma');
    await owner.cli('role', archive, unmet.key, 'viewer');
    await owner.click('Group settings');
    await owner.inspect('settings-upgrade');
    await owner.click('Upgrade…');
    const { fingerprint } = await unmet.cli('id');
    await owner.sees(`Must update Coterie first: Unnamed (${fingerprint}).`);
    await owner.sees('This is a fresh start');
    await owner.inspect('upgrade');
  });

  await step('members follow, with the text', async () => {
    await owner.click('Upgrade anyway');
    await owner.sees('The group is upgraded');
    ({ group } = (await owner.call('ListGroups')).find(({ successor }) => !successor));
    assert.equal(await version(group), 2);
    await second.element(`nav[data-group="${group}"]`);
    await app.openDoc(second, 'Programme');
    await second.reads('Bach.');
    await owner.click('Group settings');
    await owner.sees('Fresh start', 'main');
    await owner.lacks('Upgrade…');
  });

  await step('two members join their devices up, with the old kit of one', async () => {
    await second.cli('create', 'Notes');
    oldKit = await app.saveKit(second);
    await owner.click('People');
    await owner.sees('3 members');
    const link = await app.deviceLink(owner);
    await second.click('My devices');
    await second.click('Join up…');
    await second.click('I have my other device');
    await second.fill('Link from your other device', link);
    await second.sees('Use only a link that you made yourself');
    await second.click('Link this device');
    await second.fill('The words of this device’s old kit', oldKit);
    await second.inspect('join-device-old-kit');
    await second.click('Link this device');
    await app.compareCodes(owner, second);
    await owner.click('The codes match');
    await second.click('Done');
    await second.sees('Owner', 'nav');
    await owner.sees(/2 members.*2 devices/, 'main');
  });

  await step('a group that stayed with the old kit follows after a fresh start', async () => {
    await second.click('My devices');
    await second.sees(/stay on this device only Notes .*Give it a fresh start/, 'dialog');
    await second.click('Close');
    await second.menu('Switch group', 'Notes');
    await second.click('Group settings');
    await second.click('Start afresh…');
    await second.fill('The words of this device’s old kit', oldKit);
    await second.inspect('fresh-start-old-kit');
    await second.click('Start afresh');
    await owner.click('Close');
    await owner.menu('Switch group', 'Notes');
    await owner.sees(/Notes.*Olive Owner/, 'nav');
  });
});

app.journey('undoing a device that brought a higher role', async (step) => {
  const [laptop] = await app.openWindows('Ann');
  let words;

  await step('an editor’s computer joins up with an admin’s, which is then misused', async () => {
    const owner = await app.commandLineUser('Olive');
    const { group } = await owner.cli('create', 'Choir');
    await owner.cli('doc', 'import', group, app.homeFile(owner, 'Programme.md', 'Bach.'));
    await owner.serve();
    await laptop.cli('join', (await owner.cli('invite', group, '--role', 'editor')).link);
    ({ words } = await laptop.cli('kit', 'save'));
    const work = await app.admitByCommandLine(owner, group, 'Ann at work', 'admin');
    await work.serve();
    await work.cli('device', 'join', (await laptop.cli('device', 'invite')).link, '--name', 'Work');
    await laptop.sees('Ann Admin', 'nav');
    await work.cli('doc', 'splice', group, 'Programme', '0', '0', 'Pay up. ');
    const phone = await app.commandLineUser('Phone');
    await phone.cli('device', 'join', (await work.cli('device', 'invite')).link, '--name', 'Phone');
    await app.openDoc(laptop, 'Programme');
    await laptop.reads('Pay up. Bach.');
  });

  await step('the kit is asked for once it turns out to be needed', async () => {
    await laptop.click('My devices');
    await laptop.sees('Phone', 'dialog');
    await laptop.menu('Actions for Work', 'Remove…');
    await laptop.click('Undo its work from an earlier point');
    await laptop.lacks('The words of your recovery kit');
    await laptop.click('Edited “Programme”');
    await laptop.click('Continue');
    await laptop.fill('The words of your recovery kit', words);
    await laptop.inspect('remove-device-then-kit');
    await laptop.click('Continue');
    await laptop.sees('It added Phone');
    await laptop.inspect('remove-device-added');
    await laptop.click('Undo and remove');
    await laptop.sees(/Work.*Phone/, '[aria-label="Removed devices"]');
    await laptop.click('Close');
    await laptop.reads('Bach.');
  });
});
