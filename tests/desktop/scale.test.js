// Long lists.

import assert from 'node:assert/strict';
import path from 'node:path';
import * as app from './harness/index.js';

/** Jumps to the end of the list on screen, as the End key does, and waits for `last`. */
async function scrollsToTheEnd(device, rows, last) {
  const list = await device.element('main :is([role=list], [role=table])');
  await device.run((element) => element.focus(), list);
  await device.press('End');
  await device.sees(last, 'main');
  const [length, rendered] = await device.run((element) => {
    const items = element.querySelectorAll('[role=listitem], [role=row]');
    const length = element.getAttribute('aria-rowcount') ?? items[0].getAttribute('aria-setsize');
    return [Number(length), items.length];
  }, list);
  assert.ok(length >= rows, `${length} rows in all`);
  assert.ok(rendered < 50, `${rendered} rows in the page`);
}

app.journey('10,000 members and 100,000 events', async (step) => {
  const me = await app.commandLineUser('Olive');

  await step('the members list shows only what is in view, and finds anyone', async () => {
    await me.desk.run(app.CROWD, [path.join(me.desk.data, 'coterie.db'), me.key]);
    await me.start();
    await me.click('People');
    await me.sees(/10,?000 members/);
    await scrollsToTheEnd(me, 10_000, 'Member 10000');
    await me.fill('Find a person', '04321');
    await me.menu('Actions for Member 04321', 'Remove…');
    await me.click('Remove');
    await me.sees(/Member 04321 .*Removed/, 'main');
  });

  await step('so do the grants and the activity', async () => {
    await me.click('Advanced');
    await scrollsToTheEnd(me, 20_000, /Gets read 0/);
    await me.click('Activity');
    await me.sees('named the group “Crowd 80000”');
    await scrollsToTheEnd(me, 89_000, 'the owner');
    await me.screenshot('crowd');
  });
});
