// Fails unless the oracle gives each scenario file's expected verdicts. The model has no text.
// Usage: node scenarios.mjs ORACLE FILE...
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';

const CAPS = ['read', 'write', 'assign', 'grant', 'revoke', 'join', 'comment'];
const STORED = 0;

/** Numbers labels from 1 in order of first use. */
function numbering() {
  const labels = [];
  return {
    number(label) {
      if (!labels.includes(label)) labels.push(label);
      return labels.indexOf(label) + 1;
    },
    label: (number) => labels[number - 1],
  };
}

/** The bytes that oracle.ml describes, with each event after setup as a run of its own. */
function request(setup, later, ids, keys) {
  const list = (items, encode) => [items.length, items.map(encode)];
  const party = (label) => (label === '*' ? 0 : keys.number(label));
  const invocation = (event) => {
    switch (event.op) {
      case 'grant': {
        const terms = [party(event.to), CAPS.indexOf(event.cap), event.rank];
        return event.person ? [9, terms, keys.number(event.person), event.depth] : [0, terms];
      }
      case 'revoke':
        return [1, ids.number(event.target)];
      case 'withdraw':
        return [10, party(event.from), CAPS.indexOf(event.cap)];
      default:
        return { create: 2, assign: 3, edit: 5 }[event.op];
    }
  };
  const header = (event) => [
    ids.number(event.id),
    list(event.after, ids.number),
    keys.number(event.by),
    event.using ? ids.number(event.using) : 0,
    invocation(event),
  ];
  const runs = [setup, ...later.map((event) => [event]), []];
  const bytes = runs.map((run) => list(run, header)).flat(Infinity);
  assert(
    bytes.every((byte) => byte >= 0 && byte <= 255),
    'the oracle cannot take this history',
  );
  return Uint8Array.from(bytes);
}

function lastAnswers(response, deliveries) {
  const bytes = [...response];
  const answers = () => Array.from({ length: 5 }, () => bytes.splice(0, bytes.shift()));
  let last = answers();
  for (let n = 0; n < deliveries; n++) if (bytes.shift() === STORED) last = answers();
  return last;
}

function verdicts(oracle, events) {
  const ids = numbering();
  const keys = numbering();
  const later = events.filter((event) => event.using);
  const setup = events.filter((event) => !event.using);
  const response = execFileSync(oracle, { input: request(setup, later, ids, keys) });
  const [stored, effective, caps, members, names] = lastAnswers(response, later.length);
  const all = events.map((event) => ids.number(event.id));
  return {
    refused: all.filter((id) => !stored.includes(id)).map(ids.label),
    void: stored.filter((id) => !effective.includes(id)).map(ids.label),
    caps: caps.map(ids.label),
    members: [...new Set(members)].map(keys.label),
    names: names.map((id) => events.find((event) => event.id === ids.label(id)).name),
  };
}

const [oracle, ...files] = process.argv.slice(2);
for (const file of files) {
  const { events, expect } = JSON.parse(readFileSync(file, 'utf8'));
  for (const [query, found] of Object.entries(verdicts(oracle, events))) {
    assert.deepEqual({ [file]: { [query]: found.sort() } }, { [file]: { [query]: expect[query] } });
  }
}
console.log(`scenarios: ${files.length} passed, 0 failed`);
