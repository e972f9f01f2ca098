// A group's life: policies, the public link, sparse copies, a fresh start and leaving.

import assert from 'node:assert/strict';
import * as app from './harness/index.js';

app.journey('groups with other policies hide what they rule out', async (step) => {
  const me = app.newDevice('Olive');
  let friend;

  async function create(name, policy, keys) {
    await me.press('ctrl+shift+n');
    await me.fill('Group name', name);
    await me.click('Advanced');
    await me.click(policy);
    if (keys) await me.fill('Members’ device keys', keys);
    if (policy === 'Fixed') await me.inspect('policies');
    await me.click('Create group');
    await me.sees(name, 'nav');
    await me.click('People');
  }

  await step('fixed: a listed device joins by a link that grants nothing', async () => {
    await app.introduce(await me.start());
    friend = await app.commandLineUser('Fred');
    await create('Jury', 'Fixed', friend.key);
    await me.click('Link for members');
    const link = await me.value('Invite link');
    await me.click('Close');
    await friend.cli('join', link);
    await assert.rejects((await app.commandLineUser('Stranger')).cli('join', link), /listed/);
    await me.sees('Fred');
    await me.lacks(/Invite|Actions for Fred/);
    await me.click('Group settings');
    await me.sees('nobody can be added or removed');
    await me.lacks(/Public link|Fresh start/);
  });

  await step('remove only: no invites and no promotion', async () => {
    await create('Finalists', 'Remove only', friend.key);
    await me.lacks('Invite');
    await me.click('Actions for', 'Editor');
    await me.sees('Make viewer… Undo what they did… Remove…');
    await me.lacks('Make admin');
    await me.press('Escape');
  });

  await step('add only: no removal and no demotion', async () => {
    await create('Alumni', 'Add only');
    await friend.cli('join', await app.invite(me, 'Viewer'));
    await me.click('Actions for Fred');
    assert.equal((await me.text('[role=menu]')).trim(), 'Make editor…');
  });
});

app.journey('an owner opens a group up, starts it afresh and leaves', async (step) => {
  const me = app.newDevice('Olive');
  let group, heir, reader;

  await step('the public link admits viewers until it is turned off', async () => {
    await app.introduce(await me.start());
    group = await app.createGroup(me, 'Newsletter');
    await me.cli('doc', 'import', group, app.homeFile(me, 'May.md', 'Fête on Sunday.'));
    await me.click('Group settings');
    await me.click('Turn on');
    const link = await me.value('Invite link');
    await me.click('Close');
    reader = await app.commandLineUser('Rita');
    await reader.cli('join', link);
    assert.equal((await reader.cli('show', group)).role, 'viewer');
    await me.inspect('group-settings');
    await me.click('Turn off');
    await me.sees('Off. Turn it on');
    await assert.rejects((await app.commandLineUser('Late')).cli('join', link), /turned off/);
  });

  await step('a fresh start leaves one behind and hands the group to another', async () => {
    heir = await app.admitByCommandLine(me, group, 'Hugo', 'editor');
    await heir.serve();
    await me.click('Start afresh…');
    await me.select('What happens to Rita', 'Is left behind');
    await me.select('What happens to Hugo', 'Becomes the owner');
    await me.sees('cannot take the group back');
    await me.inspect('fresh-start');
    await me.click('Start afresh');
    await me.sees('Admin', 'nav');
    await me.reads('Fête on Sunday.');
    await app.eventually('Hugo to follow', async () => {
      const { successor } = await heir.cli('show', group);
      const { members } = await heir.cli('show', successor);
      assert.deepEqual(
        members.map(({ name, role }) => `${name} ${role}`),
        ['Hugo owner', 'Olive admin'],
      );
    });
  });

  await step('the old history stays as an archive, until it is deleted', async () => {
    await me.click('Switch group');
    await me.inspect('switcher');
    await me.click('Newsletter (archive)');
    await me.sees('This is a read-only archive');
    await me.reads('Fête on Sunday.');
    assert.equal((await me.text()).match(/read-only archive/g).length, 1);
    await me.inspect('archive');
    await me.click('Delete archive…');
    await me.click('Delete');
    await me.lacks('(archive)');
    assert.equal((await me.call('ListGroups')).length, 1);
  });

  await step('the window follows someone else’s fresh start by itself', async () => {
    ({ group } = await heir.cli('changeover', 'Newsletter'));
    await me.element(`nav[data-group="${group}"]`);
    await me.reads('Fête on Sunday.');
  });

  await step('leaving keeps a read-only copy, which can be deleted', async () => {
    await me.click('Group settings');
    await me.click('Leave group…');
    await me.click('Leave');
    await me.sees('You have left “Newsletter”');
    await app.until(
      'the leave to arrive',
      async () => (await heir.cli('show', group)).members.length === 1,
    );
    await app.openDoc(me, 'May');
    await me.reads('Fête on Sunday.');
    await me.click('Group settings');
    await me.click('Delete copy…');
    await me.click('Delete');
    await me.lacks('read-only copy', 'nav');
  });

  await step('a sparse copy lists every document and fetches one on opening', async () => {
    await heir.cli('doc', 'import', group, app.homeFile(heir, 'September.md', 'Harvest.'));
    await me.press('ctrl+j');
    await me.fill('Invite link', (await heir.cli('invite', group, '--role', 'editor')).link);
    await me.click('Fetch documents only when I open them');
    await me.inspect('join');
    await me.click('Join group');
    await me.sees('May not on this device September not on this device', 'nav');
    await me.inspect('sparse');
    await assert.rejects(me.call('ReadDoc', { group, doc: 'September' }), { code: 'notFetched' });
    await me.click('May');
    await me.reads('Fête on Sunday.');
    await me.click('September');
    await me.reads('Harvest.');
  });

  await step('the status line says why the group is behind', async () => {
    await heir.stopServing();
    await me.sees('Nobody else is online', '.status-bar');
    await heir.cli('doc', 'import', group, app.homeFile(heir, 'October.md', 'Apples.'));
    const sparse = await app.commandLineUser('Sam');
    me.freeze();
    try {
      await heir.serve();
      const { link } = await heir.cli('invite', group, '--role', 'viewer');
      await sparse.cli('join', '--sparse', link);
      await heir.stopServing();
    } finally {
      me.thaw();
    }
    await sparse.serve();
    await me.click('October');
    await me.click('September');
    await me.sees('no connected member has the missing text of “October”', '.status-bar');
    await me.inspect('behind');
    await heir.serve();
    await me.lacks(/missing text|still syncing/, '.status-bar');
    await sparse.stopServing();
  });

  await step('a document is dropped only once a peer keeps all of it', async () => {
    await heir.stopServing();
    await me.caret();
    await me.type(' Bring jars.');
    await me.menu('Actions for September', 'Remove from this device');
    await me.sees('no other member is known to keep all of it', '.toast[role=alert]');
    await me.click('Dismiss');
    await heir.cli('sync');
    await me.menu('Actions for September', 'Remove from this device');
    await me.sees('is freed once another member confirms');
    await me.sees('September not on this device', 'nav');
    assert.equal(await heir.cli('doc', 'cat', group, 'September'), 'Harvest. Bring jars.');
  });

  await step('an owner who leaves is warned', async () => {
    const own = await app.createGroup(me, 'Diary');
    await me.click('Group settings');
    await me.click('Leave group…');
    await me.sees('You are the owner, and the group will have none');
    await me.click('Delete my copy');
    await me.sees(/^Leave and delete$/, 'dialog [type=submit]');
    await me.cli('doc', 'import', own, app.homeFile(me, 'Monday.md', 'Rain.'));
    await me.sees('last known copy of text in “Monday”', 'dialog [role=alert]');
    await me.inspect('leave');
    await me.click('Leave and delete the last copy');
    await me.lacks('Diary', 'nav');
    assert.ok(!(await me.call('ListGroups')).some(({ group }) => group === own));
  });
});
