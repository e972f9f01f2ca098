// What the window stores: all of it in the data directory, and none of it past its group.

import assert from 'node:assert/strict';
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import * as app from './harness/index.js';

const DISK_FULL = { code: 'diskFull', message: 'The disk is full.' };
const BANNER = 'Some text that you typed here could not be saved';

async function groupWithDoc(device, name) {
  const { group } = await device.cli('create', name);
  const file = app.homeFile(device, `${name} notes.md`, 'Saved.');
  return { group, doc: (await device.cli('doc', 'import', group, file)).doc };
}

async function typeWithoutSaving(device, text) {
  await device.reads('Saved.');
  await device.caret();
  await device.intercept('Edit', DISK_FULL);
  await device.type(text);
  await device.sees('Not saved', '.status-bar');
}

async function offers(device, text) {
  await device.click('Show my text');
  assert.equal(await device.value('Unsaved text'), text);
  await device.click('Close');
}

function isStored(device, text) {
  return app.until(`"${text}" to be on disk`, () => device.desk.filesHolding(text).length > 0);
}

app.journey('unsaved text', async (step) => {
  const me = await app.commandLineUser('Olive');

  await step('survives a crash, in the data directory alone', async () => {
    await groupWithDoc(me, 'Choir');
    await me.start();
    await typeWithoutSaving(me, 'zqx before the crash');
    await isStored(me, 'zqx before the crash');
    me.kill();
    await me.start();
    await offers(me, 'zqx before the crash');
    assert.deepEqual(me.desk.filesHolding('zqx before').map(path.dirname), ['data/unsaved']);
  });

  await step('does not hold up quitting once it is on disk', async () => {
    await me.quit();
  });

  await step('is erased when the command line deletes its group', async () => {
    await me.cli('leave', 'Choir', '--delete-copy', '--yes');
    assert.deepEqual(me.desk.filesHolding('zqx before'), []);
    await me.start();
    await me.sees('Start a group');
    await me.quit();
  });

  await step('makes quitting ask while saving fails, and say whether it is kept', async () => {
    await groupWithDoc(me, 'Band');
    await me.start();
    await typeWithoutSaving(me, 'zqx at the door');
    await me.press('ctrl+q');
    await me.sees('Coterie keeps the text that you typed');
    await me.inspect('quit-text-kept');
    await me.click('Cancel');
    await me.intercept('KeepUnsaved', DISK_FULL);
    await me.caret();
    await me.type(' again');
    await me.press('ctrl+q');
    await me.sees('will be lost if you quit now');
    await me.click('Cancel');
    await me.intercept('KeepUnsaved', 'pass');
    await isStored(me, 'zqx at the door again');
    me.kill();
    await me.start();
    await offers(me, 'zqx at the door again');
  });

  await step('goes with a group deleted under the window, which then quits', async () => {
    await typeWithoutSaving(me, 'zqx still in the editor');
    await isStored(me, 'zqx still in the editor');
    await me.cli('leave', 'Band', '--delete-copy', '--yes');
    await me.sees('Start a group');
    await me.screenshot('group-deleted-while-unsaved');
    assert.doesNotMatch(await me.text(), /Open it again/);
    assert.deepEqual(me.desk.filesHolding('zqx '), []);
    await me.quit();
    assert.deepEqual(me.desk.filesHolding('zqx '), []);
  });

  await step('is kept when no engine can start', async () => {
    const where = await groupWithDoc(me, 'Quartet');
    const database = path.join(me.desk.data, 'coterie.db');
    const intact = readFileSync(database);
    writeFileSync(database, 'damage');
    await me.start();
    await me.sees('The data on this device is damaged');
    await me.call('KeepUnsaved', { id: '1', ...where, reason: '', pieces: ['zqx no engine'] });
    writeFileSync(database, intact);
    await me.restart();
    await offers(me, 'zqx no engine');
  });
});

app.journey('what version 0.1.0 stored outside the data directory', async (step) => {
  const me = app.newDevice('Olive');
  const use = (profile) => (me.desk.env.COTERIE_DATA = path.join(me.desk.home, profile));
  const oldText = () => me.run(() => JSON.parse(localStorage.getItem('unsaved-text')));
  const width = (wide) =>
    app.until(`a width of ${wide}`, () => me.run((it) => innerWidth === it, wide));
  // The web view writes in order, and some time later.
  const flushWebStorage = async (marker) => {
    await me.run((text) => localStorage.setItem('marker', JSON.stringify(text)), marker);
    await isStored(me, marker);
  };
  let stored;

  await step('is left as that version left it', async () => {
    use('work');
    const { key } = await me.cli('id', '--name', 'Olive');
    await groupWithDoc(me, 'Accounts');
    const work = await groupWithDoc(me, 'Office');
    use('home');
    await me.cli('id', '--name', 'Olive');
    const home = await groupWithDoc(me, 'Family');

    const entry = (id, doc, text) => ({ id, doc, reason: DISK_FULL.message, pieces: [text] });
    stored = {
      appearance: { theme: 'dark', zoom: 1 },
      [`place ${key}`]: work,
      'unsaved-text': [
        entry('1-1', work.doc, 'zqx for work'),
        entry('2-2', home.doc, 'zqx for home'),
      ],
    };
    use('other');
    await me.start();
    await me.sees('Your name');
    await me.run(
      (entries) => entries.forEach(([name, value]) => localStorage.setItem(name, value)),
      Object.entries(stored).map(([name, value]) => [name, JSON.stringify(value)]),
    );
    await flushWebStorage('written last');
    await me.quit();

    const folder = path.join(me.desk.home, '.config/org.coterie.desktop');
    const state = readFileSync(path.join(me.desk.home, 'other/app/window.json'), 'utf8');
    assert.ok(!existsSync(path.join(folder, '.window-state.json')));
    mkdirSync(folder, { recursive: true });
    const main = { ...JSON.parse(state).main, width: 900 };
    writeFileSync(path.join(folder, '.window-state.json'), JSON.stringify({ main }));
    rmSync(path.join(me.desk.home, 'other'), { recursive: true });
  });

  await step('moves to the profile that has the group', async () => {
    use('work');
    await me.start();
    await me.element(':root[data-theme=dark]');
    await me.sees('Office', 'nav');
    await width(900);
    await offers(me, 'zqx for work');
    assert.deepEqual(
      (await oldText()).map(({ id }) => id),
      ['2-2'],
    );
    assert.ok(!me.desk.filesHolding('zqx for home').some((file) => file.startsWith('work')));
  });

  await step('moves only once, even if the web view loses the removal', async () => {
    await me.click('Show my text');
    await me.click('Discard');
    await me.press('ctrl+comma');
    await me.select('Theme', 'Light');
    await me.press('Escape');
    await me.resize(1000, 640);
    const both = JSON.stringify(stored['unsaved-text']);
    await me.run((text) => localStorage.setItem('unsaved-text', text), both);
    await flushWebStorage('put back');
    await me.restart();
    await me.reads('Saved.');
    await app.until('the old copy to go again', async () => (await oldText()).length === 1);
    await me.element(':root[data-theme=light]');
    await width(1000);
    assert.deepEqual(await me.call('ListUnsaved'), []);
    await me.lacks(BANNER);
    await flushWebStorage('taken out again');
    await me.quit();
  });

  await step('is still there for another profile, and then nowhere else', async () => {
    use('home');
    await me.start();
    await me.element(':root[data-theme=dark]');
    await width(900);
    await offers(me, 'zqx for home');
    await app.eventually('the old copies to be erased', () =>
      assert.deepEqual(me.desk.filesHolding('zqx for').map(path.dirname), ['home/unsaved']),
    );
    assert.equal(await oldText(), null);
    await app.until('the theme to be left for a third profile', () =>
      me.run(() => localStorage.getItem('appearance')),
    );
  });
});
