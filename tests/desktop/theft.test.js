// A thief has the owner's laptop. The owner has only the recovery kit and an old link.

import assert from 'node:assert/strict';
import * as app from './harness/index.js';

const HONEST = 'Bach. Byrd, says Bo. Tallis, says Cy.';

function theft({ thiefStaysOnline }) {
  return async (step) => {
    const [laptop, desktop, fresh] = ['Olive', 'Desktop', 'New computer'].map(app.newDevice);
    const inspect = (name, device = fresh) => thiefStaysOnline && device.inspect(name);
    let group, stolenGroup, stolen, bo, cy, words, oldLink;

    const textOf = (member) => member.cli('doc', 'cat', group, 'Programme');
    const append = async (member, text) =>
      member.cli(
        'doc',
        'splice',
        group,
        'Programme',
        `${(await textOf(member)).length}`,
        '0',
        text,
      );
    const standing = async (member) => {
      const { role, successor } = await member.cli('show', group);
      return { role, successor };
    };

    await step('the owner has a kit, two devices and two members who write', async () => {
      await Promise.all([laptop.start(), desktop.start()]);
      await app.introduce(laptop);
      await app.renameDevice(laptop, 'Laptop');
      // Only the person's own devices pass its name on, so the new computer may not hear it.
      stolen = (await laptop.cli('id')).fingerprint;
      group = await app.createGroup(laptop, 'Choir');
      await laptop.cli('doc', 'import', group, app.homeFile(laptop, 'Programme.md', 'Bach.'));
      words = await app.saveKit(laptop);
      await app.addDevice(laptop, desktop);
      bo = await app.admitByCommandLine(laptop, group, 'Bo', 'editor');
      await bo.start();
      await append(bo, ' Byrd, says Bo.');
      await laptop.reads('Bach. Byrd, says Bo.');
      oldLink = (await laptop.cli('invite', group, '--role', 'admin', '--uses', '1')).link;
      cy = await app.commandLineUser('Cy');
      await cy.cli('join', oldLink);
      await cy.serve();
      await append(cy, ' Tallis, says Cy.');
      for (const device of [laptop, desktop]) await device.reads(HONEST);
    });

    await step(
      'the thief vandalises, removes everyone and the desktop, and changes over',
      async () => {
        await laptop.caret();
        await laptop.press('ctrl+a');
        await laptop.type('Pay up.');
        await desktop.reads('Pay up.');
        await laptop.click('People');
        for (const member of [bo, cy]) {
          await laptop.menu(`Actions for ${member.name}`, 'Remove…');
          await laptop.click('Remove');
          await app.until(`${member.name} to be out`, async () => !(await standing(member)).role);
        }
        await bo.sees('You were removed by Olive');
        await inspect('theft-member-removed', bo);
        await laptop.click('My devices');
        await laptop.menu('Actions for Desktop', 'Remove…');
        await laptop.click('Continue');
        await laptop.click('Remove device');
        await desktop.sees('This device was removed');
        await inspect('theft-device-removed', desktop);
        await laptop.sees('Removed Desktop', 'dialog');
        await laptop.click('Close');
        await laptop.click('Group settings');
        await laptop.click('Start afresh…');
        await laptop.click('Start afresh');
        stolenGroup = await app.until(
          'the fresh start',
          async () => (await standing(laptop)).successor,
        );
        await laptop.reads('Pay up.');
        if (!thiefStaysOnline) await laptop.quit();
      },
    );

    await step('on a new computer, a wrong word of the kit is pointed out', async () => {
      await fresh.start();
      await fresh.resize(800, 600);
      await fresh.click('I already use Coterie');
      await fresh.click('I lost my devices');
      await fresh.sees('keep Coterie open until whoever made the link is online');
      await fresh.fill('The words', words.split(' ').with(6, 'xyzzy').join(' '));
      await fresh.fill('Any link to one of your groups', oldLink);
      await fresh.click('Get my groups back');
      await fresh.sees('xyzzy', '[role=alert]');
      await inspect('use-kit');
    });

    await step(
      'the kit and the used-up link bring the group, and lead to the devices',
      async () => {
        await fresh.fill('The words', words.toUpperCase().replaceAll(' ', '\n '));
        await fresh.click('Get my groups back');
        await fresh.sees('This device is yours now');
        await inspect('arrived-by-kit');
        await fresh.click('Check my devices');
        await fresh.sees(new RegExp(`Do you still have each of these.*${stolen}`), 'dialog');
        await inspect('devices-after-kit');
      },
    );

    await step('the owner undoes the laptop from the vandalism on, after a preview', async () => {
      await fresh.click('Remove…', stolen);
      await fresh.click('Undo its work from an earlier point');
      await fresh.lacks('The words of your recovery kit');
      await fresh.sees('Removed Bo');
      await fresh.click('Edited “Programme”');
      await inspect('remove-device-from');
      await fresh.click('Continue');
      await fresh.sees(/Members again: .*Bo/);
      await fresh.sees(/Members again: .*Cy/);
      await fresh.sees('Times are what the device itself claims');
      if (thiefStaysOnline) {
        await fresh.sees('Pay', 'dialog del');
        await fresh.sees('Tallis', 'dialog ins');
        await fresh.sees('The fresh start that it made is undone');
      } else {
        // Those who were removed pass on the history, but no text until they are back.
        await fresh.sees('Programme Its text would change, but is not on this device to show');
      }
      await inspect('remove-device-preview');
      await fresh.click('Undo and remove');
      await fresh.sees(stolen, '[aria-label="Removed devices"]');
      await fresh.sees('Desktop', '[aria-label="Your devices"]');
      await fresh.lacks('Still in');
    });

    await step('the words are forgotten after that one removal', async () => {
      await fresh.click('Undo what it did…', stolen);
      await fresh.sees('The words of your recovery kit');
      await fresh.click('Cancel');
      await fresh.click('Close');
    });

    await step('every member is back with their text, and so is the desktop', async () => {
      await fresh.element(`nav[data-group="${group}"]`);
      await fresh.sees('Olive Owner', 'nav');
      for (const [member, role] of [
        [bo, 'editor'],
        [cy, 'admin'],
      ]) {
        await app.eventually(`${member.name} to be back`, async () => {
          assert.deepEqual(await standing(member), { role, successor: null });
          assert.equal(await textOf(member), HONEST);
        });
      }
      await desktop.lacks('This device was removed');
      await desktop.sees('Olive Owner', 'nav');
      for (const device of [desktop, bo]) await device.sees('You are back in');
      for (const device of [fresh, desktop, bo]) await device.reads(HONEST);
      await bo.element('[aria-label="Also here: Olive"]');
      await inspect('after-theft');
      await inspect('after-theft-device', desktop);
      await inspect('after-theft-member', bo);
    });

    await step('the thief gets nothing new, and changes nothing', async () => {
      if (!thiefStaysOnline) await laptop.start();
      await fresh.caret();
      await fresh.type(' Secret.');
      await app.until('Bo to have it', async () => (await textOf(bo)).endsWith('Secret.'));
      await append(bo, ' Hush.');
      for (const device of [fresh, desktop]) await device.reads(`${HONEST} Secret. Hush.`);

      await laptop.sees('This device was removed');
      await inspect('after-theft-thief', laptop);
      await assert.rejects(append(laptop, ' Mine.'));
      await laptop.cli('sync', '--wait', '2').catch(() => 'Nobody may be willing to talk to it.');
      const { heads } = await fresh.cli('show', group);
      const { key } = await laptop.cli('id');
      const held = await laptop.cli('log', group);
      const leaked = held.filter(({ id, author }) => author !== key && heads.includes(id));
      assert.deepEqual(leaked, []);
      assert.deepEqual(laptop.desk.filesHolding('Hush.'), []);
      for (const member of [fresh, bo, cy]) {
        assert.notEqual((await standing(member)).successor, stolenGroup);
      }
      await fresh.element(`nav[data-group="${group}"]`);
      await fresh.reads(`${HONEST} Secret. Hush.`);
    });
  };
}

app.journey('a stolen laptop is undone while it is online', theft({ thiefStaysOnline: true }));
app.journey('a stolen laptop is undone while it is off', theft({ thiefStaysOnline: false }));

app.journey('a device that the thief removed comes back by the kit', async (step) => {
  const [laptop, desktop] = ['Olive', 'Desktop'].map(app.newDevice);
  let words;

  await step('the thief vandalises, and removes the desktop', async () => {
    await Promise.all([laptop.start(), desktop.start()]);
    await app.introduce(laptop);
    await app.renameDevice(laptop, 'Laptop');
    const group = await app.createGroup(laptop, 'Choir');
    await laptop.cli('doc', 'import', group, app.homeFile(laptop, 'Programme.md', 'Bach.'));
    words = await app.saveKit(laptop);
    await app.addDevice(laptop, desktop);
    await laptop.cli('doc', 'splice', group, 'Programme', '0', '5', 'Pay up.');
    await desktop.reads('Pay up.');
    await laptop.cli('device', 'remove', 'Desktop', '--yes');
    await desktop.sees('This device was removed');
    await laptop.quit();
  });

  await step('with nobody online, the words alone bring it back and undo the laptop', async () => {
    await desktop.click('My devices');
    await desktop.click('Add this device again…');
    await desktop.click('I lost my devices');
    await desktop.fill('The words', words);
    await desktop.click('Get my groups back');
    await desktop.click('Check my devices');
    await desktop.click('Remove…', 'Laptop');
    await desktop.click('Undo its work from an earlier point');
    await desktop.click('Edited “Programme”');
    await desktop.click('Continue');
    await desktop.click('Undo and remove');
    await desktop.sees('Laptop', '[aria-label="Removed devices"]');
    await desktop.click('Close');
    await desktop.sees('Olive Owner', 'nav');
    await desktop.reads('Bach.');
  });
});
