import assert from 'node:assert/strict';
import { existsSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { gunzipSync } from 'node:zlib';
import { commandLineUser, openDoc, ROOT, until } from './harness/index.js';

const RECORDING = path.join(ROOT, '../shared/traces/automerge-paper.json.gz');
const skip = !existsSync(RECORDING) && 'the recording is not beside this checkout';

test('a replayed recording syncs, and opens in the app as recorded', { skip }, async () => {
  const { endContent } = JSON.parse(gunzipSync(readFileSync(RECORDING)));
  const [writer, reader] = await Promise.all(['Writer', 'Reader'].map(commandLineUser));
  const { group } = await writer.cli('create', 'Papers');
  const { doc } = await writer.cli('doc', 'replay', group, RECORDING);
  await writer.serve();
  const { link } = await writer.cli('invite', group, '--role', 'editor');
  await reader.cli('join', link, '--wait', '300');

  await reader.start();
  await openDoc(reader, (await reader.cli('show', group)).docs[0].title);
  // A failed comparison of texts this long would print pages.
  assert.ok((await reader.editorText()) === endContent);

  await reader.caret();
  await reader.type('!');
  const arrived = async () => (await writer.cli('doc', 'cat', group, doc)) === `${endContent}!`;
  await until('a further keystroke to reach the writer', arrived);
});
