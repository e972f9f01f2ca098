#!/usr/bin/env node
// How the app feels, in two real windows that sync over loopback.
//
//   COTERIE_BIN_DIR=target/release node bench/felt.mjs [TRACE.json.gz]

import assert from 'node:assert/strict';
import { readFileSync, readdirSync } from 'node:fs';
import { loadavg } from 'node:os';
import path from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import { gunzipSync } from 'node:zlib';
import { APP, CROWD } from '../tests/desktop/harness/desk.js';
import { Device } from '../tests/desktop/harness/device.js';
import { until } from '../tests/desktop/harness/wait.js';

const KEYS = 'abcdefghij'.repeat(20);
const KEY_INTERVAL_MS = 120;
const STARTS = 5;
const IDLE_SECONDS = 30;
const SCROLL = { frames: 300, pixels: 40 };
/** Linux reports process times in hundredths of a second. */
const TICK_MS = 10;

function percentile(values, share) {
  return Math.round(values.toSorted((a, b) => a - b)[Math.ceil(values.length * share) - 1]);
}

const spread = (times) =>
  `median ${percentile(times, 0.5)} ms, 95th percentile ${percentile(times, 0.95)} ms`;

function report(what, figures) {
  console.log(`${what.padEnd(58)} ${figures} (load ${loadavg()[0].toFixed(1)})`);
}

function noteKeyPresses() {
  window.pressed = [];
  document.onkeydown = () => window.pressed.push(Date.now());
}

/** A task that is queued from an animation frame runs once that frame has been drawn. */
function noteArrivals() {
  const content = document.querySelector('.cm-content');
  const length = () => content.cmTile.root.view.state.doc.length;
  const start = length();
  const drawn = (window.drawn = []);
  const afterFrame = (count) =>
    setTimeout(() => {
      while (drawn.length < count) drawn.push(Date.now());
    });
  const observer = new MutationObserver(() =>
    requestAnimationFrame(() => afterFrame(length() - start)),
  );
  observer.observe(content, { childList: true, characterData: true, subtree: true });
}

async function open(device, title, text) {
  await device.click(title);
  await until(`${title} to open`, async () => (await device.editorText()) === text);
}

/** From the key's event in one page to the drawn frame in the other. */
async function keystrokeToScreen(writer, reader, title, text) {
  await Promise.all([writer, reader].map((device) => open(device, title, text)));
  // The first line is on both screens.
  await writer.caret(text.slice(0, 5));
  await writer.run(noteKeyPresses);
  await reader.run(noteArrivals);
  await writer.focus();
  const keys = [...KEYS].flatMap((key) => [
    'key',
    '--delay',
    0,
    key,
    'sleep',
    KEY_INTERVAL_MS / 1000,
  ]);
  await writer.xdotool(...keys);

  const typed = text.slice(0, 5) + KEYS + text.slice(5);
  await until('every keystroke', () =>
    reader.run((all) => window.drawn.length === all, KEYS.length),
  );
  assert.ok((await reader.editorText()) === typed, 'the second window shows what was typed');
  const pressed = await writer.run(() => window.pressed);
  const delays = (await reader.run(() => window.drawn)).map((time, index) => time - pressed[index]);
  report(`Keystroke to a second window, ${title}`, spread(delays));
}

function processInfo(pid) {
  const stat = readFileSync(`/proc/${pid}/stat`, 'utf8');
  const fields = stat
    .slice(stat.lastIndexOf(')') + 2)
    .split(' ')
    .map(Number);
  return { cpuMs: (fields[11] + fields[12]) * TICK_MS, sinceBootMs: fields[19] * TICK_MS };
}

function withDescendants(pid) {
  const childrenOf = (thread) =>
    readFileSync(`/proc/${pid}/task/${thread}/children`, 'utf8').match(/\d+/g) ?? [];
  return [pid, ...readdirSync(`/proc/${pid}/task`).flatMap(childrenOf).flatMap(withDescendants)];
}

const pidOf = async (device) => Number(await device.xdotool('getwindowpid', await device.focus()));

/** From the process's birth until the document that was open last takes keys again. */
async function startToEditable(device, title, text) {
  const times = [];
  for (let start = 0; start < STARTS; start++) {
    await device.restart();
    const editableAt = await until('the editor', () =>
      device.run(
        () => performance.timeOrigin + performance.getEntriesByName('editable')[0].startTime,
      ),
    );
    assert.equal((await device.editorText()).length, text.length + KEYS.length, `${title} is open`);
    const bootedAt = Date.now() - parseFloat(readFileSync('/proc/uptime', 'utf8')) * 1000;
    times.push(editableAt - bootedAt - processInfo(await pidOf(device)).sinceBootMs);
  }
  report(`Start to editable window, ${title}`, `median ${percentile(times, 0.5)} ms of ${STARTS}`);
}

/** The app and WebKit's processes, with a peer connected and the caret blinking. */
async function idleCpu(device, group) {
  await until('a peer', async () => (await device.call('ShowGroup', { group })).onlineCount > 0);
  await device.caret();
  const processes = withDescendants(await pidOf(device));
  const used = () => processes.reduce((sum, pid) => sum + processInfo(pid).cpuMs, 0);
  await pause(5000);
  const before = used();
  await pause(IDLE_SECONDS * 1000);
  const percent = (used() - before) / IDLE_SECONDS / 10;
  report(
    `Idle CPU of ${processes.length} processes over ${IDLE_SECONDS} s`,
    `${percent.toFixed(2)}% of one core`,
  );
}

function scrollEachFrame(list, { frames, pixels }, done) {
  const times = [];
  const step = () => {
    times.push(performance.now());
    list.scrollTop += pixels;
    if (times.length <= frames) requestAnimationFrame(step);
    else done([times.slice(1).map((time, index) => time - times[index]), list.scrollTop]);
  };
  requestAnimationFrame(step);
}

/** The time between frames in lists of 10,000 members and 100,000 events. */
async function scrolling(device) {
  const { key } = await device.cli('id', '--name', device.name);
  await device.desk.run(CROWD, [path.join(device.desk.data, 'coterie.db'), key]);
  await device.start();
  const screens = { People: 'Member 00010', Advanced: 'Gets', Activity: 'named the group' };
  for (const [screen, shows] of Object.entries(screens)) {
    await device.click(screen);
    await device.sees(shows, 'main');
    const list = await device.element('main :is([role=list], [role=table])');
    const [gaps, scrolled] = await device.driver.executeAsyncScript(scrollEachFrame, list, SCROLL);
    assert.ok(scrolled >= SCROLL.frames * SCROLL.pixels, `${screen} scrolled`);
    report(`Frame while scrolling a crowd, ${screen}`, spread(gaps));
  }
  await device.quit();
}

const trace = process.argv[2] && path.resolve(process.argv[2]);
console.log(`Measuring ${APP}`);
const [writer, reader, scroller] = ['Writer', 'Reader', 'Scroller'].map((name) => new Device(name));
try {
  await scrolling(scroller);

  for (const device of [writer, reader]) await device.cli('id', '--name', device.name);
  const { group } = await writer.cli('create', 'Bench');
  await writer.start();
  const { link } = await writer.cli('invite', group, '--role', 'editor');
  await reader.cli('join', link);
  await reader.start();

  const [title, text] = ['a short document', 'Notes\n\nA few words.\n'];
  const { doc } = await writer.call('CreateDoc', { group, title });
  await writer.call('SpliceDoc', { group, doc, position: 0, delete: 0, text });
  await keystrokeToScreen(writer, reader, title, text);
  await idleCpu(writer, group);
  await startToEditable(reader, title, text);

  if (trace) {
    const name = path.basename(trace, '.json.gz');
    const { endContent } = JSON.parse(gunzipSync(readFileSync(trace)));
    const { doc } = await writer.cli('doc', 'replay', group, trace);
    await writer.call('RetitleDoc', { group, doc, title: name });
    await keystrokeToScreen(writer, reader, name, endContent);
    await startToEditable(reader, name, endContent);
  }
} finally {
  for (const device of [writer, reader, scroller]) device.desk.clear();
}
