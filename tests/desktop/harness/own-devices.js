// The steps by which a person saves their kit, adds a device and recovers.

import assert from 'node:assert/strict';

/** The words on show in the kit's dialog. */
export async function shownWords(device) {
  await device.element('dialog ol b');
  return (await device.text('dialog ol b')).split(' ');
}

/** The numbers of the words that the kit's dialog asks to have typed back. */
export async function askedNumbers(device) {
  await device.sees('Check your copy');
  return (await device.text('dialog label')).match(/\d+/g).map(Number);
}

/** Returns the words, with spaces between them. */
export async function saveKit(device) {
  await device.click('My devices');
  await device.click('Save the kit…');
  const words = await shownWords(device);
  await device.click('I have a copy');
  for (const number of await askedNumbers(device)) {
    await device.fill(`Word ${number}`, words[number - 1]);
  }
  await device.click('Finish');
  await device.sees('Recovery kit Saved.');
  await device.click('Close');
  return words.join(' ');
}

/** Leaves the link's dialog open, above My devices. */
export async function deviceLink(device) {
  await device.click('My devices');
  await device.click('Add a device…');
  return device.value('Link for your new device');
}

/** `fresh` is on the first screen. */
export async function offerDevice(fresh, link) {
  await fresh.click('I already use Coterie');
  await fresh.click('I have my other device');
  await fresh.fill('Link from your other device', link);
  await fresh.fill('A name for this device', fresh.name);
  await fresh.click('Link this device');
}

/** Waits until both show a code, which must be the same. */
export async function compareCodes(old, fresh) {
  await Promise.all([old, fresh].map((device) => device.sees(/\w/, '.compare-code')));
  assert.equal(await fresh.text('.compare-code'), await old.text('.compare-code'));
}

export async function addDevice(old, fresh) {
  await offerDevice(fresh, await deviceLink(old));
  await compareCodes(old, fresh);
  await old.click('The codes match');
  await fresh.click('Done');
  await old.lacks('Compare the codes');
  await old.click('Close');
  fresh.key = (await fresh.call('GetIdentity')).key;
}

export async function renameDevice(device, name) {
  await device.click('My devices');
  await device.click('Actions for', 'This device');
  await device.click('Rename…');
  await device.fill('Device name', name);
  await device.click('Rename');
  await device.sees(name, 'dialog li');
  await device.click('Close');
}
