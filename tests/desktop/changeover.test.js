// What a fresh start missed: people who were let in meanwhile, and what they wrote.

import assert from 'node:assert/strict';
import * as app from './harness/index.js';

app.journey('a fresh start misses an admission', async (step) => {
  const [owner, late] = await app.openWindows('Olive', 'Lena');
  let archive, group, admin;

  /** Lena joins through an admin and writes, while the owner starts afresh unaware. */
  async function missLena(name) {
    archive = await app.createGroup(owner, name);
    await owner.cli('doc', 'import', archive, app.homeFile(owner, 'Plan.md', 'Beans.'));
    admin = await app.admitByCommandLine(owner, archive, 'Adam', 'admin');
    await owner.quit();
    await admin.serve();
    await app.askToJoin(late, (await admin.cli('invite', archive, '--role', 'editor')).link);
    await late.element(`nav[data-group="${archive}"]`);
    await late.reads('Beans.');
    await admin.stopServing();
    await late.cli('doc', 'import', archive, app.homeFile(late, 'Seeds.md', 'Marrow.'));
    await late.cli('doc', 'splice', archive, 'Plan', '6', '0', ' Gnomes.');
    await late.quit();
    ({ group } = await owner.cli('changeover', archive));
    await owner.start();
    await admin.serve();
    await owner.sees('Lena became an editor');
    await late.start();
    await late.sees('before its owner had heard that you were in it');
  }

  await step('the one who was missed gets one banner, which leads nowhere false', async () => {
    await missLena('Garden club');
    await late.seesBanners([/before its owner had heard.*Send my unsent work for review/]);
    await late.lacks('Go to the current group');
    await late.sees('a fresh history that you are not in', '.status-bar');
    await late.inspect('stuck');
  });

  await step('her work is reviewed, also in a document that only the archive has', async () => {
    await late.click('Send my unsent work for review');
    await owner.click('Receive');
    await owner.sees('Some of what Lena wrote');
    await owner.seesBanners([/Some of what Lena wrote/, /Lena became an editor/]);
    await owner.sees('Seeds set aside', 'nav');
    await owner.menu('Open a document', 'Seeds');
    await owner.element('nav [aria-current=page][title^="Seeds"]');
    await owner.reads('');
    await owner.inspect('left-over');
    await owner.click('Review');
    await owner.sees('Marrow.', 'dialog ins');
    await owner.lacks('Why?');
    await owner.inspect('left-over-review');
    await owner.click('Adopt all');
    await owner.reads('Marrow.');
    await owner.lacks('Seeds set aside', 'nav');

    await owner.click('Open document');
    await owner.reads('Beans.');
    await owner.click('Review');
    await owner.click('Reject all…');
    await owner.click('Reject');
    await owner.seesBanners([/Lena became an editor/]);
    await owner.reads('Beans.');
  });

  await step('an admin gives her the role again, and her window follows', async () => {
    await owner.click('Give a role');
    await owner.inspect('missed-admission');
    await owner.click('Let in as editor');
    await owner.seesBanners([]);
    await late.element(`nav[data-group="${group}"]`);
    await app.openDoc(late, 'Seeds');
    await late.reads('Marrow.');
    await late.seesBanners([/moved this group to a fresh history/]);
  });

  await step('leaving says that the archives go too', async () => {
    await late.click('Group settings');
    await late.click('Leave group…');
    await late.click('Delete my copy');
    await late.sees('archives on this device are deleted too');
    await late.sees(/^Leave and delete$/, 'dialog [type=submit]');
    await late.click('Cancel');
  });

  await step('someone who is stuck can leave, and is warned of the last copy', async () => {
    await admin.stopServing();
    await missLena('Choir');
    await late.click('Group settings');
    await late.sees(/Leave group….*Delete copy…/, 'main');
    await late.click('Leave…');
    await late.click('Delete my copy');
    await late.sees('last known copy of text in “Plan” and “Seeds”', 'dialog [role=alert]');
    await late.inspect('leave-last-copy');
    await late.click('Leave and delete the last copy');
    await late.lacks('Choir', 'nav');
    assert.ok(!(await late.call('ListGroups')).some(({ group }) => group === archive));
  });

  await step(
    'the work of someone who was left behind is reviewed in the current group',
    async () => {
      await admin.stopServing();
      archive = await app.createGroup(owner, 'Band');
      await owner.cli('doc', 'import', archive, app.homeFile(owner, 'Set.md', 'Blues.'));
      await app.admit(owner, late, 'Editor');
      await late.reads('Blues.');
      await late.quit();
      await late.cli('doc', 'splice', archive, 'Set', '6', '0', ' Polka.');
      await owner.click('Group settings');
      await owner.click('Start afresh…');
      await owner.select('What happens to Lena', 'Is left behind');
      await owner.click('Start afresh');
      await owner.reads('Blues.');
      await late.start();
      await late.click('Send my unsent work for review');
      await late.seesBanners([/You were removed by Olive/]);
      await owner.click('Receive');
      await owner.seesBanners([/Some of what Lena wrote in “Set”/]);
      await owner.click('Review');
      await owner.sees('Polka.', 'dialog ins');
      await owner.inspect('left-behind-review');
      await owner.click('Adopt all');
      await owner.reads('Blues. Polka.');
    },
  );
});
