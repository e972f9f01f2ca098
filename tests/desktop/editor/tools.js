import assert from 'node:assert/strict';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import path from 'node:path';
import { describe, it } from 'node:test';
import * as Automerge from '@automerge/automerge';
import { eventually } from '../harness/index.js';
import {
  ada,
  allHave,
  ben,
  engineHas,
  group,
  newDoc,
  openedLinks,
  select,
  splice,
  typeKeys,
} from './stage.js';

const PLAN = `# Spring planting

We meet on **Saturday at ten**. Bring *gloves*, and read the [seed list](https://example.org/seeds).

## Beds

| Bed | Crop   | Rows |
|-----|--------|-----:|
| A   | Beans  |    4 |
| B   | Squash |    2 |

## To do

- [x] Order compost
- [ ] Mend the gate
- [ ] Ask about the ~~old~~ new \`hose\`

> The last frost is usually in mid April.

\`\`\`
shed code: ask at the gate
\`\`\`
`;

describe('tools', () => {
  it('formats by shortcut and by toolbar, and continues lists', async () => {
    const doc = await newDoc('Formatting', 'make this bold', [ada]);
    await select(ada, 'this ');
    await ada.press('ctrl+b');
    await allHave(doc, 'make **this** bold', [ada]);
    await ada.sees('this', '.md-strong');
    await ada.press('ctrl+i', 'ctrl+b');
    await allHave(doc, 'make *this* bold', [ada]);
    await select(ada, 'make');
    await ada.press('ctrl+k');
    await typeKeys(ada, 'url');
    await ada.reads('[make](url) *this* bold');
    await ada.click('Heading');
    await ada.element('.md-h1');
    await ada.click('Task list');
    await ada.caret();
    await ada.type('\nnext');
    await allHave(doc, '- [ ] [make](url) *this* bold\n- [ ] next', [ada]);
  });

  it('finds and replaces', async () => {
    const doc = await newDoc('Finding', 'Pea, pea, peat and a pea.');
    await ada.press('ctrl+f');
    await ada.element('[aria-label=Find]:focus');
    await ada.type('pea\n');
    await ada.sees('1 of 4', '[role=search]');
    await ada.click('Whole words');
    await ada.click('Match case');
    await ada.sees('2 matches', '[role=search]');
    await ada.fill('Replace with', 'bean $&');
    await ada.inspect('editor-find');
    await ada.click('Replace all');
    await allHave(doc, 'Pea, bean $&, peat and a bean $&.');
    await ada.sees('No matches', '[role=search]');
    await ada.press('Escape');
    await ada.element('.cm-content:focus');
  });

  it('previews tables and task lists, and opens links outside', async () => {
    const doc = await newDoc('Spring planting', PLAN);
    await ben.caret('Saturday at ten');
    await ada.sees('Ben', '.peer-caret');
    await ada.caret('# Spring planting');
    await ada.inspect('editor-writing');
    await ada.press('ctrl+e');
    await ada.sees('A Beans 4', '.preview tbody tr');
    await ada.inspect('editor-preview');

    await ada.click('Mend the gate');
    await allHave(doc, PLAN.replace('[ ] Mend', '[x] Mend'));
    await ada.click('seed list');
    await eventually('the browser', () =>
      assert.equal(readFileSync(openedLinks, 'utf8'), 'https://example.org/seeds\n'),
    );
    await ben.caret();
    await ben.type('Live.');
    await ada.sees('Live.', '.preview');
  });

  it('previews HTML and script links as text, and loads nothing', async (test) => {
    const requests = [];
    const server = createServer((request, response) =>
      response.end(String(requests.push(request.url))),
    );
    await once(server.listen(0, '127.0.0.1'), 'listening');
    test.after(() => server.close());
    const remote = `http://127.0.0.1:${server.address().port}`;
    const asTyped = [
      '<script>window.ran = true</script>',
      '<img src=x onerror=window.ran=true>',
      '<style>p { display: none }</style>',
      '[a](javascript:window.ran=true)',
      '[b](JaVaScRiPt:window.ran=true)',
      '<javascript:window.ran=true>',
      '[c](file:///notes.md)',
      '[d](data:text/html,x)',
      '![e](data:image/png;base64,AAAA)',
    ];
    await newDoc('Markup', [...asTyped, `![photo](${remote}/photo.png)`].join('\n\n'), [ada]);
    await ada.click('Preview');
    await ada.sees(`${asTyped.join(' ')} Image: photo`, '.preview');
    const elements = await ada.run(() =>
      [...document.querySelectorAll('.preview article :not(p)')].map((node) => node.href),
    );
    assert.deepEqual(elements, [`${remote}/photo.png`]);

    // Were markup ever to slip through, the content security policy would still stop it.
    const blocked = await ada.driver.executeAsyncScript((address, done) => {
      const directives = new Set();
      document.addEventListener('securitypolicyviolation', ({ effectiveDirective }) => {
        if (directives.add(effectiveDirective).size === 2) done([...directives].sort());
      });
      document.querySelector('.preview article').innerHTML =
        `<img src="${address}" onerror="window.ran = true">`;
    }, `${remote}/slipped.png`);
    assert.deepEqual(blocked, ['img-src', 'script-src-attr']);
    assert.equal(await ada.run(() => 'ran' in window), false);
    assert.deepEqual(requests, []);
  });

  it('exports Markdown, and a file that Automerge loads to the same text', async () => {
    const doc = await newDoc('Export', '# 🌱 Grow\n\ncafe\u0301 漢字 ');
    await ben.type('together');
    await splice(ben, doc, 4, 4, 'Sow');
    const text = '# 🌱 Sow\n\ncafe\u0301 漢字 together';
    await allHave(doc, text);
    const exported = async (item, name) => {
      const file = path.join(ada.desk.home, name);
      await ada.menu('Document actions', item);
      await ada.chooseFile(file);
      await ada.sees(`Saved ${path.basename(file)}`);
      return readFileSync(file);
    };
    assert.equal((await exported('Export as Markdown', 'out.md')).toString(), text);
    assert.equal(
      Automerge.load(await exported('Export as an Automerge', 'out.automerge')).text,
      text,
    );
  });

  it('retitles, archives and restores', async () => {
    const doc = await newDoc('Draft', 'text');
    await ada.fill('Title', 'Final 🌱');
    await ada.type('\n');
    await eventually('the new title', async () =>
      assert.equal(await ben.value('Title'), 'Final 🌱'),
    );

    await ada.menu('Document actions', 'Archive');
    await ben.sees('This document is archived');
    await ben.caret();
    await ben.type('refused');
    await ben.inspect('editor-archived');
    await ben.click('Restore from archive');
    await ben.lacks('This document is archived');
    await ben.caret();
    await ben.type('!');
    await allHave(doc, 'text!');
  });

  it('removes a document from this device, and fetches it on opening', async () => {
    const first = 'A first paragraph. '.repeat(3);
    const doc = await newDoc('Sparse', first);
    await ben.menu('Document actions', 'Remove from this device');
    await ben.sees('Not on this device');
    await ben.inspect('editor-not-kept');
    await assert.rejects(ben.call('ReadDoc', { group, doc }), { code: 'notFetched' });
    await ada.type(' second');
    await engineHas(ada, doc, `${first} second`);
    await newDoc('Another', '', [ben]);

    ada.freeze();
    try {
      await ben.click('Sparse');
      await ben.sees('Still waiting for the text', '.status-bar');
      await ben.sees('Not all of the text is here');
    } finally {
      ada.thaw();
    }
    await allHave(doc, `${first} second`);
    await ben.lacks(/Still waiting|Not all of the text/);
  });
});
