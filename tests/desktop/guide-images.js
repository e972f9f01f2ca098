// Retakes the pictures in docs/images: scripts/isolate node tests/desktop/guide-images.js
// It needs a debug build, and pngquant to make them small.

import { execFileSync } from 'node:child_process';
import path from 'node:path';
import * as app from './harness/index.js';

const PLAN = `# Spring planting

We meet on **Saturday at ten**, by the shed. Bring gloves and a flask.

## This month

- [x] Turn the compost
- [x] Order seed potatoes
- [ ] Sow broad beans in the east bed
- [ ] Mend the water butt

## Notes

The pear tree needs pruning *before* the buds open.

> Last frost is usually in the second week of April.
`;

async function keep(device, name) {
  await device.lacks(/\S/, '.toasts');
  const output = path.join(app.ROOT, 'docs/images', `${name}.png`);
  const input = await device.screenshot(`guide-${name}`);
  execFileSync('pngquant', ['--force', '--nofs', '--strip', '--output', output, '128', input]);
}

app.journey('pictures for the guide', async (step) => {
  const [ada, ben] = await app.openWindows('Ada Example', 'Ben Example');
  let group, cleo;

  await step('writing', async () => {
    await ada.resize(1000, 660);
    group = await app.createGroup(ada, 'Garden club');
    const files = {
      'Spring planting': PLAN,
      'Seed swap': 'Who has what.',
      'Watering rota': 'May.',
    };
    for (const [title, text] of Object.entries(files)) {
      await ada.cli('doc', 'import', group, app.homeFile(ada, `${title}.md`, text));
    }
    await app.admit(ada, ben, 'Editor');
    cleo = await app.admitByCommandLine(ada, group, 'Cleo Example', 'admin');
    for (const each of [ada, ben]) await app.openDoc(each, 'Spring planting');
    await ben.caret('buds open.');
    await ben.type(' I can bring a ladder');
    await ada.sees('bring a ladder');
    await ada.sees('Ben Example', '.cm-editor');
    await keep(ada, 'writing');
    await ada.click('History');
    await ada.sees('bring a ladder', '.diff ins');
    await keep(ada, 'history');
    await ada.click('History');
  });

  await step('inviting', async () => {
    await ada.click('Invite people');
    await keep(ada, 'invite');
    await ada.click('Cancel');
  });

  await step('removing', async () => {
    await cleo.serve();
    await app.admitByCommandLine(cleo, group, 'Dev Example', 'viewer');
    await ada.click('People');
    await ada.sees('Dev Example');
    await keep(ada, 'people');
    await ada.menu('Actions for Cleo Example', 'Remove…');
    await ada.sees('Cancel link');
    await keep(ada, 'remove');
  });

  await step('activity', async () => {
    await cleo.stopServing();
    await cleo.cli('doc', 'splice', group, 'Seed swap', '0', '0', 'Off. ');
    await cleo.cli('rename', group, 'Cleo’s club');
    await cleo.cli('doc', 'archive', group, 'Watering rota');
    await ben.quit();
    await ada.click('Remove');
    await ada.sees('Removed');
    await ada.quit();
    await ben.start();
    await cleo.cli('sync');
    await ada.start();
    await ada.click('Settings');
    await ada.select('Theme', 'Dark');
    await ada.click('Close');
    await ada.click('Activity');
    await ada.sees('Set aside');
    await keep(ada, 'activity');
  });
});

app.journey('pictures of devices for the guide', async (step) => {
  const [laptop, desktop] = ['Ada Example', 'Desktop'].map(app.newDevice);
  let group, words;

  await step('devices and the kit', async () => {
    await Promise.all([laptop.start(), desktop.start()]);
    for (const each of [laptop, desktop]) await each.resize(1000, 660);
    await app.introduce(laptop);
    group = await app.createGroup(laptop, 'Garden club');
    const file = app.homeFile(laptop, 'Seed swap.md', 'Ben has runner beans to spare.');
    await laptop.cli('doc', 'import', group, file);
    await app.admitByCommandLine(laptop, group, 'Ben Example', 'editor');
    await app.renameDevice(laptop, 'Laptop');
    await app.addDevice(laptop, desktop);
    await laptop.click('My devices');
    await laptop.sees('Online', 'dialog');
    await keep(laptop, 'devices');
    await laptop.click('Save the kit…');
    await app.shownWords(laptop);
    await keep(laptop, 'kit');
    await laptop.click('Not now');
    await laptop.click('Close');
    words = await app.saveKit(laptop);
  });

  await step('a stolen laptop', async () => {
    await laptop.cli('remove', group, 'Ben Example');
    await laptop.cli('doc', 'splice', group, 'Seed swap', '0', '30', 'Send money.');
    await desktop.reads('Send money.');
    await desktop.click('My devices');
    await desktop.menu('Actions for Laptop', 'Remove…');
    await desktop.fill('The words', words);
    await desktop.click('Undo its work from an earlier point');
    await desktop.click('Removed Ben');
    await desktop.click('Continue');
    await desktop.sees('Members again');
    await keep(desktop, 'stolen');
  });
});
