// The window itself, its settings, and what happens when the data is in trouble.

import assert from 'node:assert/strict';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import * as app from './harness/index.js';

/** Presses Tab until the control of this name has the focus, then Enter. */
async function tabTo(device, name) {
  const focusedName = () =>
    document.activeElement.ariaLabel ?? document.activeElement.innerText.replace(/\s+/g, ' ');
  for (let presses = 0; presses < 60; presses++) {
    await device.type(app.Key.TAB);
    if ((await device.run(focusedName)).startsWith(name)) return device.type('\n');
  }
  assert.fail(`Tab never reaches "${name}"`);
}

app.journey('the window', async (step) => {
  const me = app.newDevice('Olive');

  await step('goes from first start to a removal by keyboard alone, at 800 by 600', async () => {
    await me.start();
    await me.resize(800, 600);
    await me.element('input:focus');
    await me.type('Olive\n');
    await me.sees('Start a group');
    await me.press('ctrl+n');
    await me.sees('Start or join a group first');
    await tabTo(me, 'Start a group');
    await me.type('A group with a rather long name, for a small window\n');
    await me.sees('No documents yet');
    await me.press('ctrl+e');
    await me.sees('Open a document first');
    await me.press('ctrl+n');
    await me.element('dialog input:focus');
    await me.type('Notes\n');
    await me.element('.cm-content:focus');
    await me.type('Typed without a mouse.');
    await me.reads('Typed without a mouse.');
    await me.inspect('small-document');

    await me.press('ctrl+shift+p');
    await me.sees('They join as');
    await me.inspect('small-invite');
    await tabTo(me, 'Create link');
    await (await app.commandLineUser('Gwen')).cli('join', await me.value('Invite link'));
    await me.press('Escape');
    await me.lacks('Your invite link');
    await me.press('ctrl+2');
    await me.sees('Gwen');
    await me.inspect('small-members');
    await tabTo(me, 'Actions for Gwen');
    await me.type(app.Key.END);
    await me.type('\n');
    await me.sees('even honest offline work');
    await tabTo(me, 'Remove');
    await me.sees('Gwen was removed');
    await tabTo(me, 'Advanced');
    await me.sees('Loses');
    await me.inspect('small-grants', { advanced: true });
    await me.press('ctrl+3', 'F1');
    await me.sees('Good to know');
    await me.inspect('help');
    await me.press('Escape');
    await me.lacks('Good to know');
  });

  await step('settings name the outside services, and are saved', async () => {
    await me.press('ctrl+comma');
    await me.select('Theme', 'Dark');
    await me.element(':root[data-theme=dark]');
    await me.select('Theme', 'Automatic');
    await me.inspect('settings');
    await me.click('Network');
    await me.sees(/Anywhere .*public relays.* Local network .*no outside service/);
    await me.inspect('settings-network');
    await me.fill('Your own relay', 'not an address');
    await me.click('Save');
    await me.sees(/relay/i, '[role=alert]');
    await me.click('Dismiss');
    await me.fill('Your own relay', '');
    await me.click('Local network');
    await me.click('Save');
    await me.sees('Network settings saved');
    await me.click('Backup');
    await me.click('Check now');
    await me.sees('All is well');
    await me.inspect('settings-backup');
  });

  await step('is audited by a check that can fail', async () => {
    await me.run(() =>
      document.querySelector('dialog form').append(document.createElement('input')),
    );
    await assert.rejects(me.inspect('unlabelled-field'), /label: <input>/);
  });

  await step('keeps its size, theme and document across a restart', async () => {
    await me.press('Escape');
    const [{ group }] = await me.call('ListGroups');
    await app.createDoc(me, group, 'Recent');
    await me.type('Open last.');
    await me.press('ctrl+comma');
    await me.select('Theme', 'Dark');
    await me.press('Escape');
    await me.resize(900, 640);
    const size = () => me.run(() => [innerWidth, innerHeight]);
    const before = await size();
    await me.restart();
    await app.eventually('the size', async () => assert.deepEqual(await size(), before));
    await me.element(':root[data-theme=dark]');
    await me.reads('Open last.');
  });
});

app.journey('data in trouble', async (step) => {
  const me = app.newDevice('Olive');
  const database = path.join(me.desk.data, 'coterie.db');
  const backup = path.join(me.desk.home, 'olive.age');
  let group;

  await step(
    'a data directory that is in use, or is from a newer version, is reported',
    async () => {
      me.key = (await me.cli('id', '--name', 'Olive')).key;
      ({ group } = await me.cli('create', 'Family'));
      await me.cli('doc', 'import', group, app.homeFile(me, 'Recipes.md', 'Gran’s pie.'));
      await me.serve();
      await me.start();
      await me.sees('Coterie is already running');
      await me.stopServing();

      const intact = readFileSync(database);
      const SCHEMA_VERSION = 60;
      writeFileSync(
        database,
        Buffer.from(intact).fill(0x7f, SCHEMA_VERSION + 2, SCHEMA_VERSION + 4),
      );
      await me.click('Try again');
      await me.sees('This Coterie is too old for your data');
      await me.inspect('newer-version');
      writeFileSync(database, intact);
      await me.click('Try again');
      await me.reads('Gran’s pie.');
    },
  );

  await step('a backup brings the device back on another computer', async () => {
    await me.click('Settings');
    await me.click('Backup');
    await me.click('Back up…');
    await me.fill('Passphrase', 'plum tart on friday');
    await me.fill('Repeat it', 'plum tart on friday');
    await me.inspect('backup');
    await me.click('Save backup…');
    await me.chooseFile(backup);
    await me.sees('Saved olive.age');

    const other = app.newDevice('Laptop');
    other.desk.env.GTK_THEME = 'Adwaita:dark';
    await other.start();
    // The window follows this computer's dark desktop.
    await other.element(':root[data-theme=dark]');
    await other.click('Restore a backup');
    await other.chooseFile(backup);
    await other.fill('Passphrase', 'plum tart on monday');
    await other.click('Restore');
    await other.sees(/passphrase/, '[role=alert]');
    await other.inspect('restore');
    await other.fill('Passphrase', 'plum tart on friday');
    await other.click('Restore');
    await other.reads('Gran’s pie.');
    assert.equal((await other.call('GetIdentity')).key, me.key);
    await other.quit();
  });

  await step('a damaged database is kept, and a fresh copy comes from a peer', async () => {
    const peer = await app.admitByCommandLine(me, group, 'Pia', 'viewer');
    await me.quit();
    const damaged = readFileSync(database).fill(0x55, 4096);
    writeFileSync(database, damaged);
    await Promise.all([peer.serve(), me.start()]);
    await me.sees('The data on this device is damaged');
    await me.inspect('damaged');
    await me.click('Get a fresh copy');
    await me.sees('will fetch 1 group again');
    await me.inspect('recovered');
    await me.click('Open Coterie');
    await me.reads('Gran’s pie.');
    await me.sees('Owner', 'nav');
    const files = readdirSync(me.desk.data, { recursive: true, withFileTypes: true });
    const isTheDamaged = (file) =>
      file.isFile() && readFileSync(path.join(file.parentPath, file.name)).equals(damaged);
    assert.ok(files.some(isTheDamaged));
  });
});
