// The editing protocol against a model engine, with messages delayed at random. No window.

import assert from 'node:assert/strict';
import path from 'node:path';
import { test } from 'node:test';
import { setImmediate as turn } from 'node:timers/promises';
import { ChangeSet } from '@codemirror/state';
import { runnerImport } from 'vite';

const source = path.join(import.meta.dirname, '../../ui/src/editor/sync/session.ts');
const { Session } = (await runnerImport(source)).module;

function randomNumbers(seed) {
  let state = seed;
  return (below) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * below);
  };
}

const applied = (text, changes) =>
  changes.reduceRight(
    (result, { from, to, insert }) => result.slice(0, from) + insert + result.slice(to),
    text,
  );

/** Plays one history. Every character typed is different, so each can be accounted for. */
async function play(seed) {
  const random = randomNumbers(seed);
  const engine = { text: '', version: 0 };
  const [requests, replies, updates] = [[], [], []];
  const seen = { stale: 0, failed: 0 };
  const living = new Set();
  let nextCharacter = 0x4e00;
  let composing = false;
  let diskFull = false;

  function randomChange(text) {
    const from = random(text.length + 1);
    const to = random(4) === 0 ? Math.min(text.length, from + random(4)) : from;
    const insert = random(5) === 0 ? '' : String.fromCharCode(nextCharacter++);
    for (const character of text.slice(from, to)) living.delete(character);
    if (insert) living.add(insert);
    return { from, to, insert };
  }

  function commit(changes, cause) {
    engine.text = applied(engine.text, changes);
    updates.push({ type: 'doc', version: ++engine.version, changes, cause });
  }

  const edit = (version, changes) =>
    new Promise((resolve, reject) => {
      assert.equal(requests.length + replies.length, 0, 'one edit at a time');
      requests.push(() => {
        if (version !== engine.version) return replies.push(() => resolve('stale', seen.stale++));
        if (diskFull) return replies.push(() => reject({ code: 'diskFull' }, seen.failed++));
        commit(changes, 'typed');
        replies.push(() => resolve('saved'));
      });
    });
  const session = new Session(engine, { edit }, { progress() {}, refused: assert.fail });
  let shown = session.initialText;
  session.editor = {
    composing: () => composing,
    apply(changes) {
      assert.ok(!composing, 'the text changed under a composition');
      shown = changes.apply(shown);
    },
  };

  function type() {
    const changes = ChangeSet.of(randomChange(shown.toString()), shown.length);
    shown = changes.apply(shown);
    session.submit(changes);
  }
  const deliveries = [
    () => requests.shift()?.(),
    () => replies.shift()?.(),
    () => updates.length > 0 && session.receive(updates.shift()),
  ];
  const moves = [
    ...deliveries,
    ...deliveries,
    type,
    type,
    () => random(2) === 0 && commit([randomChange(engine.text)], 'other'),
    () => (composing = random(5) === 0),
    () => (diskFull = random(20) === 0),
  ];
  for (let step = 0; step < 150; step++) {
    moves[random(moves.length)]();
    await turn();
  }

  [composing, diskFull] = [false, false];
  for (let step = 0; step === 0 || session.saving || updates.length > 0; step++) {
    assert.ok(step < 1000, 'saving never ended');
    void session.flush();
    deliveries.forEach((deliver) => deliver());
    await turn();
  }
  session.stop();
  assert.equal(shown.toString(), engine.text);
  assert.deepEqual([...engine.text].sort(), [...living].sort());
  return seen;
}

test('editor and engine agree, with no keystroke lost or doubled, in any order of messages', async () => {
  const total = { stale: 0, failed: 0 };
  for (let seed = 1; seed <= 500; seed++) {
    const { stale, failed } = await play(seed).catch((cause) => {
      throw new Error(`Seed ${seed}`, { cause });
    });
    total.stale += stale;
    total.failed += failed;
  }
  assert.ok(total.stale > 100 && total.failed > 10, JSON.stringify(total));
});
