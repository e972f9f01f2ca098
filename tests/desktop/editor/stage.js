// Ada owns a group, and Ben is an editor in it. Each test writes in a document of its own.

import assert from 'node:assert/strict';
import { mkdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { before } from 'node:test';
import { admit, createGroup, eventually, introduce, newDevice, until } from '../harness/index.js';
import * as inPage from './in-page.js';

export const ada = newDevice('Ada');
export const ben = newDevice('Ben');
export let group;

/** The links that Ada's app gave to the system's browser, one a line. */
export const openedLinks = path.join(ada.desk.home, 'opened-links');

before(async () => {
  const programs = path.join(ada.desk.home, 'bin');
  mkdirSync(programs);
  const recorder = `#!/bin/sh\necho "$1" >> "${openedLinks}"\n`;
  writeFileSync(path.join(programs, 'xdg-open'), recorder, { mode: 0o755 });
  ada.desk.env.PATH = `${programs}:${ada.desk.env.PATH}`;

  await Promise.all([ada, ben].map(async (device) => introduce(await device.start())));
  group = await createGroup(ada, 'Garden club');
  await admit(ada, ben, 'Editor');
});

/** Shows a document and waits until its editor is ready. */
export async function open(device, title) {
  // A test that failed may have left a dialog open.
  if (await device.text('dialog[open]')) await device.press('Escape');
  await device.click(title);
  await eventually(`${title} to open`, async () =>
    assert.equal(await device.value('Title'), title),
  );
  await device.element('.cm-content');
}

/** Ada writes a document, and it opens in each of `windows` with the caret at its end. */
export async function newDoc(title, text, windows = [ada, ben]) {
  const { doc } = await ada.call('CreateDoc', { group, title });
  if (text) await splice(ada, doc, 0, 0, text);
  await Promise.all(
    windows.map(async (device) => {
      await open(device, title);
      await device.reads(text);
      await device.caret();
    }),
  );
  return doc;
}

/** An edit that reaches the engine without passing the editor. Positions are code points. */
export function splice(device, doc, position, deleted, text) {
  return device.call('SpliceDoc', { group, doc, position, delete: deleted, text });
}

export async function engineText(device, doc) {
  return (await device.call('ReadDoc', { group, doc })).text;
}

export function engineHas(device, doc, expected) {
  const check = async () => assert.equal(await engineText(device, doc), expected);
  return eventually(`${device.name}'s engine`, check);
}

/** Waits until the editor and the engine of each window hold exactly this. */
export async function allHave(doc, expected, windows = [ada, ben]) {
  for (const device of windows) {
    await engineHas(device, doc, expected);
    await device.reads(expected);
  }
}

/** Types through the display, as a keyboard does. */
export async function typeKeys(device, text, delay = 10) {
  await device.focus();
  await device.xdotool('type', '--delay', delay, text);
}

/** Enters text as a character picker does. Unlike keys, this takes any character. */
export function insert(device, text) {
  return device.run((value) => document.execCommand('insertText', false, value), text);
}

export const selection = (device) => device.run(inPage.selection);
export const select = (device, text) => device.run(inPage.select, text);

/** Holds back what the editor sends to the engine, so that keystrokes stay in flight. */
export async function holdEdits(device) {
  await device.intercept('Edit', 'hold');
  return {
    caught: () =>
      until('an edit in flight', () => device.run(() => window.intercepted.Edit.held.length > 0)),
    release: () => device.intercept('Edit', 'pass'),
  };
}
