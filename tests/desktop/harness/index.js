// What window tests import: devices, and the steps that most journeys begin with.

import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { after, test } from 'node:test';
import { Device } from './device.js';

export { Key } from 'selenium-webdriver';
export { APP, CLI, CROWD, ROOT } from './desk.js';
export * from './own-devices.js';
export { eventually, until } from './wait.js';

const devices = new Set();

/** Ends every device's processes and deletes its data. Runs by itself after a file's last test. */
export function closeAll() {
  devices.forEach((device) => device.desk.clear());
  devices.clear();
}

after(closeAll);

/** A device whose app has not been started. Its `cli` works without a window. */
export function newDevice(name) {
  const device = new Device(name);
  devices.add(device);
  return device;
}

/** Opens a window for each name, and goes through its first start. */
export function openWindows(...names) {
  return Promise.all(names.map(async (name) => introduce(await newDevice(name).start())));
}

export async function introduce(device) {
  await device.fill('Your name', device.name);
  await device.click('Continue');
  await device.lacks('Continue');
  device.key = (await device.call('GetIdentity')).key;
  return device;
}

/** Returns the group's id. */
export async function createGroup(device, name) {
  await device.press('ctrl+shift+n');
  await device.fill('Group name', name);
  await device.click('Create group');
  await device.sees(name, 'nav');
  const groups = await device.call('ListGroups');
  return groups.find(({ names }) => names.includes(name)).group;
}

/** Leaves the new document open, with the caret in it. Returns its id. */
export async function createDoc(device, group, title) {
  await device.click('New document');
  await device.fill('Document title', title);
  await device.click('Create');
  await device.element(`nav [aria-current=page][title="${title}"]`);
  await device.caret();
  const { docs } = await device.call('ShowGroup', { group });
  return docs.find((doc) => doc.title === title).doc;
}

export async function openDoc(device, title) {
  await device.click(title);
  await device.element('.cm-content');
}

/** `role` is Viewer, Editor or Admin. Returns a link to the group that `device` is showing. */
export async function invite(device, role) {
  await device.click('Invite people');
  await device.click(role);
  await device.click('Create link');
  const link = await device.value('Invite link');
  await device.click('Close');
  return link;
}

export async function askToJoin(device, link) {
  await device.press('ctrl+j');
  await device.fill('Invite link', link);
  await device.click('Join group');
}

/** Invites `guest` to the group that `host` is showing, and waits until `guest` shows it too. */
export async function admit(host, guest, role) {
  const link = await invite(host, role);
  await askToJoin(guest, link);
  const { group } = await guest.call('InspectLink', { link });
  await guest.element(`nav[data-group="${group}"]`);
}

/** Someone who uses only the command line, which is far cheaper than a window. */
export async function commandLineUser(name) {
  const device = newDevice(name);
  device.key = (await device.cli('id', '--name', name)).key;
  return device;
}

/** `host` must be online. */
export async function admitByCommandLine(host, group, name, role) {
  const guest = await commandLineUser(name);
  await guest.cli('join', (await host.cli('invite', group, '--role', role)).link);
  return guest;
}

/** Writes a file in the device's home, and returns its path. */
export function homeFile(device, name, content) {
  const file = path.join(device.desk.home, name);
  writeFileSync(file, content);
  return file;
}

/** Each step builds on the one before, so after a failure the rest are skipped. */
export function journey(name, steps) {
  test(name, async (context) => {
    let failed = false;
    const step = (title, run) =>
      context.test(title, { skip: failed && 'an earlier step failed' }, async () => {
        failed = true;
        await run().catch(async (error) => {
          const open = [...devices].filter(({ driver }) => driver);
          await Promise.allSettled(open.map((each) => each.screenshot(`failed-${each.name}`)));
          throw error;
        });
        failed = false;
      });
    await steps(step).finally(closeAll);
  });
}
