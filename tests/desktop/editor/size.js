import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { admitByCommandLine, until } from '../harness/index.js';
import * as inPage from './in-page.js';
import { ada, allHave, engineText, group, newDoc } from './stage.js';

describe('size', () => {
  it('takes a 2 MB paste, and someone who joins straight after gets it whole', async () => {
    const line = 'Sow thinly, **water well** and wait: 豆 🌱.\n';
    const times = Math.ceil((2 << 20) / Buffer.byteLength(line));
    const doc = await newDoc('Long paste', 'x', [ada]);
    await ada.run(inPage.copyRepeated, line, times);
    await ada.press('ctrl+a', 'ctrl+c');
    await until('the copy', () => ada.run(() => window.copied));
    await ada.press('ctrl+v', 'e', 'n', 'd');

    // A failed comparison of texts this long would print megabytes.
    const text = `${line.repeat(times)}end`;
    await until('the paste to be saved', async () => (await engineText(ada, doc)) === text);
    const dan = await admitByCommandLine(ada, group, 'Dan', 'editor');
    assert.ok((await dan.cli('doc', 'cat', group, doc)) === text);
    assert.ok((await ada.editorText()) === text);
  });

  it('stays usable on text that is made to stall a Markdown parser', async () => {
    const stalls = ['[a]('.repeat(150_000), `${'1. '.repeat(30_000)}${'\n'.repeat(90_000)}`];
    const doc = await newDoc('Stalls', '', [ada]);
    await ada.run(inPage.pasteRepeated, `${stalls.join('\n\n')}# Still`, 1);
    await ada.type(' styled');
    await ada.sees('# Still styled', '.md-h1');
    await until('saving', async () => (await engineText(ada, doc)).endsWith('# Still styled'));
    await ada.click('Preview');
    await ada.sees('Show more', '.preview .more');
  });

  it('refuses a paste past the limit, counted in bytes', async () => {
    const doc = await newDoc('Too long', 'kept', [ada]);
    await ada.run(inPage.pasteRepeated, '豆', 6_000_000);
    await ada.sees('a document holds at most 16 MB');
    await ada.type('!');
    await allHave(doc, 'kept!', [ada]);
    await ada.click('Dismiss');
  });
});
