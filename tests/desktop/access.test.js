// People and access: roles, removal, undo, and the reasons for each verdict.

import assert from 'node:assert/strict';
import * as app from './harness/index.js';

const HOSTILE = '<img src=x onerror=alert(1)>\u202eevil\u0007';

async function roles(device, group) {
  const { members } = await device.cli('show', group);
  return Object.fromEntries(members.map(({ name, role }) => [name, role]));
}

app.journey('an owner manages who is in the group', async (step) => {
  const owner = app.newDevice('Olive');
  let group, admin, guest;

  await step('the members panel says who is who, and how they came', async () => {
    await app.introduce(await owner.start());
    group = await app.createGroup(owner, 'Choir');
    await owner.cli('doc', 'import', group, app.homeFile(owner, 'Programme.md', 'Bach. Byrd.'));
    admin = await app.admitByCommandLine(owner, group, 'Adam', 'admin');
    await admin.serve();
    guest = await app.admitByCommandLine(admin, group, 'Gwen', 'editor');
    await owner.click('People');
    const { fingerprint } = await admin.cli('id');
    await owner.sees(new RegExp(`Adam ${fingerprint} Online · Added by Olive with link \\w{4}`));
    await owner.sees(/Gwen .* Added by (Adam|Olive) with link/);
    await owner.inspect('members');
    await owner.menu('Actions for Adam', 'Make editor…');
    await owner.sees('They lose their seniority');
    await owner.inspect('demote-admin');
    await owner.click('Cancel');
  });

  await step('namesakes are told apart, and a hostile name stays text', async () => {
    const { fingerprint } = await guest.cli('id', '--name', 'Adam');
    await guest.cli('sync');
    await owner.sees(`Adam ${fingerprint} Same name`);
    await owner.menu(`Actions for Adam (${fingerprint})`, 'Remove…');
    await owner.sees(`Remove Adam (${fingerprint})?`);
    await owner.click('Cancel');

    await guest.cli('id', '--name', '\u0410dam');
    await guest.cli('sync');
    await owner.sees(`\u0410dam ${fingerprint} Same name`);
    await owner.click('Activity');
    await owner.sees(`\u0410dam (${fingerprint}) took the name`);
    await owner.inspect('look-alikes');
    await owner.click('People');

    await guest.cli('id', '--name', HOSTILE);
    await guest.cli('sync');
    await owner.sees('<img src=x onerror=alert(1)>');
    assert.equal(await owner.run(() => document.querySelectorAll('main img').length), 0);
    const shown = await owner.text();
    assert.ok(!shown.includes('\u202e') && !shown.includes('\u0007'));
    await guest.cli('id', '--name', 'Gwen');
    await guest.cli('sync');
  });

  await step('people change their own name', async () => {
    await owner.menu('Actions for Olive', 'Change my name…');
    await owner.fill('Your name', 'Olivia');
    await owner.click('Save');
    await app.until('the new name to spread', async () => (await roles(admin, group)).Olivia);
  });

  await step('a demotion says what it sets aside', async () => {
    await owner.menu('Actions for Gwen', 'Make viewer…');
    await owner.sees('is set aside');
    await owner.click('Make viewer');
    await owner.sees('Gwen is now a viewer');
    assert.equal((await roles(owner, group)).Gwen, 'viewer');
  });

  await step('single capabilities are granted and revoked in the advanced table', async () => {
    await owner.click('Advanced');
    await owner.click('Grant…');
    await owner.fill('Holder', 'Gwen');
    await owner.select('Capability', 'assign');
    await owner.inspect('grant', { advanced: true });
    await owner.click('Grant');
    await owner.sees(/Gwen Gets assign 255 Olivia .*?In force/);
    await owner.click('Revoke assign for Gwen');
    await owner.click('Revoke');
    await owner.sees(/Gwen Loses assign 255 Olivia .*?In force Gwen Gets assign .*?Revoked/);
    await owner.inspect('grants', { advanced: true });
  });

  await step('a rogue admin is undone from a chosen point, after a preview', async () => {
    await admin.cli('rename', group, 'Adam’s choir');
    await admin.cli('doc', 'splice', group, 'Programme', '0', '5', 'Kazoo solo.');
    const friend = await app.commandLineUser('Fred');
    await admin.cli('role', group, friend.key, 'editor');
    await owner.click('Activity');
    await owner.sees(/Adam added .* as an editor/);
    await owner.click('Adam named the group');
    await owner.sees('Why this counts');
    await owner.sees(/Where the right to do it came from Olivia/);
    await owner.inspect('why-it-counts');

    await owner.click('Undo everything this person did from here on…');
    await owner.sees('The group’s name becomes: Choir');
    await owner.sees('No longer members');
    await owner.sees('Kazoo', 'dialog del');
    await owner.sees('Bach', 'dialog ins');
    await owner.inspect('undo');
    await owner.click('Undo and remove');
    await owner.lacks('Adam’s choir', 'nav');
    assert.equal(await owner.cli('doc', 'cat', group, 'Programme'), 'Bach. Byrd.');
  });

  await step('the activity graph marks void events, and each says why', async () => {
    await owner.sees(/Adam edited “Programme” Set aside/);
    const lanes = await owner.run(() =>
      [...document.querySelectorAll('[role=listitem] circle')].map((dot) => dot.cx.baseVal.value),
    );
    assert.equal(new Set(lanes).size, 2);
    await owner.inspect('activity');
    await owner.click('Adam edited');
    await owner.sees('What set it aside Olivia');
    const edit = (await owner.cli('log', group)).find((e) => e.op === 'edit' && e.state === 'void');
    await owner.sees((await owner.cli('explain', group, edit.id)).verdict);
    await owner.inspect('why-it-does-not-count');
    await owner.click('Close');
  });

  await step('someone whose admission was undone is readmitted in one step', async () => {
    await owner.click('People');
    await owner.click('Actions for', 'Admission undone');
    await owner.inspect('readmit');
    await owner.click('Readmit as editor');
    await owner.sees('is back in');
    await owner.lacks('Admission undone');
    await owner.sees('3 members');
  });
});

app.journey('an admin removes people, within their rank', async (step) => {
  const me = app.newDevice('Adam');
  let group, owner, junior;

  await step('an action that is not allowed says why', async () => {
    owner = await app.commandLineUser('Olive');
    ({ group } = await owner.cli('create', 'Choir'));
    await owner.serve();
    await app.introduce(await me.start());
    await app.askToJoin(me, (await owner.cli('invite', group, '--role', 'admin')).link);
    await me.click('People');
    await me.click('Actions for Olive');
    await me.sees('Nobody can remove or demote the owner');
    await me.inspect('denied');
    await me.press('Escape');
    await me.click('Group settings');
    await me.click('Start afresh…');
    await me.sees('Only the owner can');
  });

  await step('a removal offers to remove whom they let in, and to cancel their link', async () => {
    await owner.stopServing();
    junior = await app.admitByCommandLine(me, group, 'June', 'admin');
    await junior.serve();
    me.freeze();
    await app.admitByCommandLine(junior, group, 'Gwen', 'editor').finally(() => me.thaw());
    await me.click('People');
    await me.sees('Added by June');
    await junior.stopServing();
    await me.menu('Actions for June', 'Remove…');
    await me.click('Also remove Gwen');
    await me.sees(/Cancel link \w{4}/);
    await me.inspect('remove');
    await me.click('Remove');
    await me.sees('2 former members');
    const mine = (await me.cli('invites', group)).filter(({ issuer }) => issuer.key === me.key);
    assert.deepEqual(
      mine.map(({ state }) => state),
      ['cancelled'],
    );
  });

  await step('a role given without knowing of my removal ends too', async () => {
    await owner.cli('role', group, junior.key, 'viewer');
    await owner.serve();
    await app.eventually('the removal to reach the owner', async () => {
      assert.deepEqual(await roles(owner, group), { Olive: 'owner', Adam: 'admin' });
    });
    await me.sees('2 former members');
    await me.lacks('Finish removing');
  });

  await step('I am told when I am demoted, and can dismiss that', async () => {
    await owner.cli('role', group, me.key, 'viewer');
    await me.sees('Olive made you a viewer');
    await me.lacks('Invite people');
    await me.click('Dismiss notice', 'made you a viewer');
    await me.lacks('made you a viewer');
  });
});

app.journey('a removal comes too late for someone who became an equal', async (step) => {
  const me = app.newDevice('June');
  let group, owner, senior, rival;

  await step('I am told, and am not offered what I may not do', async () => {
    owner = await app.commandLineUser('Olive');
    ({ group } = await owner.cli('create', 'Choir'));
    await owner.serve();
    senior = await app.admitByCommandLine(owner, group, 'Adam', 'admin');
    rival = await app.admitByCommandLine(owner, group, 'Rex', 'editor');
    await senior.cli('sync');
    await owner.stopServing();
    await senior.serve();
    await app.introduce(await me.start());
    await app.askToJoin(me, (await senior.cli('invite', group, '--role', 'admin')).link);
    await me.click('People');
    await me.sees('Rex');
    await senior.stopServing();
    await senior.cli('role', group, rival.key, 'admin');
    await me.menu('Actions for Rex', 'Remove…');
    await me.click('Remove');
    await me.sees('1 former member');
    await senior.serve();
    await me.seesBanners([/Rex is still an admin.*Details$/]);
    await me.inspect('still-in');
    await me.lacks('Finish removing');
  });

  await step('once I am senior to them, I can finish', async () => {
    await owner.cli('sync');
    await owner.cli('role', group, me.key, 'admin');
    await owner.cli('sync');
    await me.click('Finish removing');
    await me.sees('Their invite links stop working');
    await me.click('Remove');
    await me.lacks('is still an admin');
    await app.until('the removal to arrive', async () => !(await roles(senior, group)).Rex);
  });
});
