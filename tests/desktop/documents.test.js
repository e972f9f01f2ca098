// The document list, files in and out, and what the page may not do.

import assert from 'node:assert/strict';
import { once } from 'node:events';
import { existsSync, mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import path from 'node:path';
import * as app from './harness/index.js';

const LIST = '[aria-label=Documents]';
const JAM = 'Gelée de mûres à la crème, très légère.';

app.journey('documents are kept in order', async (step) => {
  const me = app.newDevice('Olive');
  const home = (...names) => path.join(me.desk.home, ...names);
  let group, doc;

  await step('create, rename, archive and restore', async () => {
    await app.introduce(await me.start());
    group = await app.createGroup(me, 'Kitchen');
    doc = await app.createDoc(me, group, 'Soup');
    await me.type('Simmer the lentils slowly.');
    await me.menu('Actions for Soup', 'Rename…');
    await me.fill('Document title', '../Stew');
    await me.inspect('rename');
    await me.click('Rename');
    await me.menu('Actions for ../Stew', 'Archive');
    await me.lacks('Stew', LIST);
    await me.click('Archived');
    await me.click('Actions for ../Stew');
    await me.inspect('archived');
    await me.click('Restore');
    await me.sees('../Stew', LIST);
  });

  await step('import by dialog; a binary file says what is wrong', async () => {
    await me.click('Import files');
    await me.chooseFile(
      app.homeFile(me, 'Bread.MD', Buffer.from('\ufeffPain doré\r\n', 'utf16le')),
    );
    await me.reads('Pain doré\n');
    await me.press('ctrl+o');
    await me.chooseFile(app.homeFile(me, 'photo.md', readFileSync(await me.screenshot('photo'))));
    await me.sees(/photo\.md.*(image|binary)/i, '[role=alert]');
    await me.inspect('import-error');
    await me.click('Dismiss');
  });

  await step(
    'import by drag and drop shows its progress, and names a guessed code page',
    async () => {
      await me.dragOver(app.homeFile(me, 'Jam.txt', Buffer.from(JAM, 'latin1')));
      await me.sees('Drop to import');
      await me.screenshot('drop');
      await me.intercept('ImportDoc', 'hold');
      await me.xdotool('mouseup', 1);
      await me.sees('Importing Jam.txt…');
      await me.inspect('import-progress');
      await me.intercept('ImportDoc', 'pass');
      await me.sees('Jam.txt was read as windows-1252');
      await me.screenshot('import-code-page');
      await me.lacks('Importing');
      await me.reads(JAM);
    },
  );

  await step('search finds text in any document', async () => {
    await me.click('Search');
    await me.fill('Search all documents', 'lentils');
    await me.sees(/Stew Simmer the lentils/, '[role=listbox]');
    await me.lacks('Bread', '[role=listbox]');
    await me.inspect('search');
    await me.type('\n');
    await me.reads('Simmer the lentils slowly.');
  });

  await step('export one document, and all of them', async () => {
    await me.press('ctrl+shift+s');
    await me.chooseFile(home('one.md'));
    await me.sees('Saved one.md');
    assert.equal(readFileSync(home('one.md'), 'utf8'), 'Simmer the lentils slowly.');

    mkdirSync(home('all'));
    await me.click('Group settings');
    await me.click('Export all…');
    await me.intercept('ExportGroup', 'hold');
    await me.chooseFile(home('all'));
    await me.sees('Exporting…');
    await me.intercept('ExportGroup', 'pass');
    await me.sees('Exported 3 documents');
    const texts = readdirSync(home('all')).map((name) => readFileSync(home('all', name), 'utf8'));
    assert.deepEqual(texts.sort(), [JAM, 'Pain doré\n', 'Simmer the lentils slowly.']);
  });

  await step('the page reaches no file that the user did not choose', async () => {
    const [existing, fresh] = [app.homeFile(me, 'diary.md', 'Private'), home('planted.md')];
    const attempts = [
      () => me.call('ImportDoc', { group, path: existing }),
      () => me.call('ImportDoc', [group, existing, null]),
      () => me.call('ExportDoc', { group, doc, format: 'markdown', path: fresh }),
      () => me.call('ExportDoc', { group, doc, format: 'markdown', path: home('one.md') }),
      () => me.call('Backup', { path: fresh, passphrase: 'known to the page' }),
      () => me.invoke('restore', { path: existing, passphrase: 'any' }),
    ];
    for (const attempt of attempts) await assert.rejects(attempt, { code: 'notAllowed' });
    assert.ok(!existsSync(fresh));
    await assert.rejects(me.invoke('open_external', { url: `file://${existing}` }), {
      code: 'invalid',
    });
    for (const command of ['plugin:dialog|save', 'plugin:window|close', 'plugin:event|emit']) {
      await assert.rejects(me.invoke(command, {}), /not allowed/);
    }
  });

  await step('the page runs no injected script, loads nothing and goes nowhere', async () => {
    let requests = 0;
    const server = createServer((_, response) => response.end(String(++requests))).unref();
    await once(server.listen(0, '127.0.0.1'), 'listening');
    await me.run((url) => {
      window.blocked = [];
      addEventListener('securitypolicyviolation', (event) =>
        window.blocked.push(event.effectiveDirective),
      );
      location.href = url;
      document.body.append(
        Object.assign(document.createElement('script'), { text: 'window.ran = 1' }),
      );
      new Image().src = url;
      fetch(url).catch(() => undefined);
    }, `http://127.0.0.1:${server.address().port}/`);
    await app.eventually('the CSP to block all three', async () => {
      const blocked = await me.run(() => window.blocked.sort());
      assert.deepEqual(blocked, ['connect-src', 'img-src', 'script-src-elem']);
    });
    await me.click('People');
    await me.sees('1 member');
    assert.deepEqual([await me.run(() => 'ran' in window), requests], [false, 0]);
  });
});
