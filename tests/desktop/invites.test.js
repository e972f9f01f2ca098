// Invite links, from both ends.

import assert from 'node:assert/strict';
import jsQR from 'jsqr';
import * as app from './harness/index.js';

app.journey('an admin hands out links', async (step) => {
  const host = app.newDevice('Olive');
  let group, link;

  await step('a link has an expiry, a limit, approval and a QR code', async () => {
    await app.introduce(await host.start());
    group = await app.createGroup(host, 'Book club');
    await host.click('People');
    await host.click('Invite links');
    await host.sees('No invite links yet');
    await host.inspect('no-links');
    await host.click('Make a link');
    await host.select('Works for', '2 people');
    await host.click('Ask an admin');
    await host.inspect('invite');
    await host.click('Create link');
    link = await host.value('Invite link');
    await host.inspect('link');
    const { data, width, height } = await host.picture();
    assert.equal(jsQR(data, width, height)?.data, link);
  });

  await step('Copy puts it on the clipboard', async () => {
    await host.click('Copy');
    await host.sees('Copied');
    await host.click('Close');
    await host.sees('0 of 2 joined · expires in 7 days · needs approval');
    await host.press('ctrl+j');
    await host.element('dialog textarea:focus');
    await host.press('alt+e', 'p');
    await host.sees('You are in this group already');
    assert.equal(await host.value('Invite link'), link);
    await host.click('Cancel');
  });

  await step('one person is let in, and another declined', async () => {
    const [gwen, max] = await Promise.all(['Gwen', 'Max'].map(app.commandLineUser));
    await app.createGroup(host, 'Elsewhere');
    const declined = assert.rejects(max.cli('join', link), /declined/);
    const joined = gwen.cli('join', link);
    await host.sees('Another group needs you');
    await host.menu('Switch group', 'Book club (needs you)');
    await host.sees('Gwen asks to join as an editor');
    await host.sees('Max asks to join');
    await host.inspect('requests');
    await host.click('Decline', 'Max');
    // The banners below it move up when it goes.
    await host.lacks('Max asks to join');
    await host.click('Let in', 'Gwen');
    assert.equal((await joined).group, group);
    await declined;
    await host.click('People');
    await host.click('Invite links');
    await host.sees('1 of 2 joined');
  });

  await step('a link is cancelled from the list', async () => {
    await host.click('Cancel…');
    await host.inspect('cancel-link');
    await host.click('Cancel the link');
    await host.sees('Cancelled');
    await assert.rejects((await app.commandLineUser('Late')).cli('join', link), /cancelled/);
  });
});

app.journey('a guest opens links', async (step) => {
  const guest = app.newDevice('Gwen');
  let host, group;
  const invite = (...flags) => host.cli('invite', group, '--role', 'editor', ...flags);

  async function failsWith(link, message) {
    await app.askToJoin(guest, link);
    await guest.sees(message);
  }

  await step('a link that starts the app asks before joining', async () => {
    host = await app.commandLineUser('Olive');
    ({ group } = await host.cli('create', 'Book club'));
    await host.serve();
    await guest.desk.openBus();
    await guest.start([(await invite()).link]);
    await app.introduce(guest);
    await guest.sees('Join this group?');
    await guest.sees((await host.cli('id')).fingerprint);
    await guest.inspect('opened-link');
    await guest.click('Cancel');
    assert.deepEqual([await guest.call('ListJoins'), await guest.call('ListGroups')], [[], []]);
  });

  await step('a cut link says so', async () => {
    await guest.click('Join with a link');
    await guest.fill('Invite link', (await invite()).link.slice(0, -9));
    await guest.sees(/cut|altered/, '[role=alert]');
    await guest.inspect('cut-link');
    await guest.click('Cancel');
  });

  await step('expired, used and cancelled links each have their own message', async () => {
    const [brief, once, cancelled] = [
      await invite('--expires', '1s'),
      await invite('--uses', '1'),
      await invite(),
    ];
    await (await app.commandLineUser('First')).cli('join', once.link);
    await host.cli('cancel-invite', group, cancelled.invite);
    await failsWith(once.link, 'Used-up link This link has been used');
    await failsWith(cancelled.link, 'Cancelled link This link was cancelled');
    await app.until('the link to expire', async () =>
      (await host.cli('invites', group)).some(({ state }) => state === 'expired'),
    );
    await failsWith(brief.link, 'Expired link This link has expired');
    await guest.inspect('expired');
    await guest.click('Dismiss');
    await guest.sees('Start a group');
  });

  await step(
    'a link reaches the running app, and waits through a restart for an admin',
    async () => {
      const { link } = await invite('--approve');
      await host.stopServing();
      await guest.desk.run(app.APP, [link]);
      await guest.sees('Join this group?');
      await guest.click('Join group');
      await guest.sees('No admin is online');
      await guest.inspect('no-admin');
      await guest.quit();
      await host.serve();
      await guest.start();
      await guest.sees('Waiting for approval');
      await guest.inspect('awaiting-approval');
      await host.cli('approve', group, guest.key);
      await guest.sees('Book club', 'nav');
    },
  );

  await step('a link is found in the message that it came in', async () => {
    ({ group } = await host.cli('create', 'Quiz team'));
    const wrapped = (await invite()).link.replace(/.{60}/g, '$&\n');
    await app.askToJoin(guest, `Hi Gwen, join us (${wrapped}). See you!`);
    await guest.sees('Quiz team', 'nav');
  });
});
