// A real paper, as it was typed: 259,778 keystrokes.

import assert from 'node:assert/strict';
import { existsSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { gunzipSync } from 'node:zlib';
import * as app from './harness/index.js';

const TRACES = process.env.COTERIE_TRACES ?? path.join(app.ROOT, '../shared/traces');
const PAPER = path.join(TRACES, 'automerge-paper.json.gz');
const skip = !existsSync(PAPER) && 'the recording is not here';

test('a recording is replayed in one process, syncs to the app and opens', { skip }, async () => {
  const { endContent } = JSON.parse(gunzipSync(readFileSync(PAPER)));
  const [writer, [reader]] = await Promise.all([
    app.commandLineUser('Wes'),
    app.openWindows('Rita'),
  ]);
  const { group } = await writer.cli('create', 'Paper');
  const { doc } = await writer.cli('doc', 'replay', group, PAPER);
  await writer.serve();
  await reader.run(() => {
    const note = () => (window.progressed ||= document.querySelector('progress[max]') !== null);
    new MutationObserver(note).observe(document.body, { childList: true, subtree: true });
  });
  await app.askToJoin(reader, (await writer.cli('invite', group, '--role', 'editor')).link);
  // A failed comparison of texts this long would print pages.
  await app.until('the recorded text', async () => (await reader.editorText()) === endContent);
  assert.ok(await reader.run(() => window.progressed), 'The first sync shows its progress.');

  await reader.caret();
  await reader.type('!');
  const arrived = async () => (await writer.cli('doc', 'cat', group, doc)) === `${endContent}!`;
  await app.until('a further keystroke to reach the writer', arrived);
});
