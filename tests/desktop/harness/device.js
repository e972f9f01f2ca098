// The real app in a real window, worked as a person would: by the names on the screen.

import assert from 'node:assert/strict';
import { once } from 'node:events';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import axe from 'axe-core';
import { Builder } from 'selenium-webdriver';
import { findFreePort } from 'selenium-webdriver/net/portprober.js';
import { APP, CLI, Desk, ready, TARGET } from './desk.js';
import * as inPage from './in-page.js';
import { capture, encode } from './screen.js';
import { eventually, inTime, until } from './wait.js';

const SCREENSHOTS = path.join(TARGET, 'screenshots');
const JARGON = /\b(capabilit|chronicle|hash|precursor)/i;
const CONTROLS = 'button, summary, a, input[type=checkbox], input[type=radio], [role=option]';

export class Device {
  desk = new Desk();
  /** The selenium driver, while the app runs. */
  driver;
  #server;
  #headless;
  #pid;

  constructor(name) {
    this.name = name;
  }

  async start(args = []) {
    await this.desk.openScreen();
    await this.#parkPointer();
    const port = await findFreePort('127.0.0.1');
    const url = `http://127.0.0.1:${port}`;
    const automation = { TAURI_WEBVIEW_AUTOMATION: 'true' };
    this.#server = this.desk.spawn('WebKitWebDriver', [`--port=${port}`], automation);
    await until('WebKitWebDriver', () => fetch(`${url}/status`));
    this.driver = await new Builder()
      .usingServer(url)
      .withCapabilities({ browserName: 'wry', 'webkitgtk:browserOptions': { binary: APP, args } })
      .build();
    await this.driver.manage().setTimeouts({ script: 120_000 });
    await this.element('main');
    this.#pid = Number(await this.xdotool('getwindowpid', await this.focus()));
    return this;
  }

  /** Quits as a user does. Until `start`, this device is offline to all the others. */
  async quit() {
    await this.press('ctrl+q');
    await this.hasQuit();
  }

  /** Does what a window manager does when its close button is clicked. */
  async clickCloseButton() {
    const script = path.join(import.meta.dirname, 'close-button.py');
    await this.desk.run('/usr/bin/python3', [script, await this.focus()]);
  }

  async hasQuit() {
    const status = `/proc/${this.#pid}/status`;
    const ended = () => !existsSync(status) || /State:\s+Z/.test(readFileSync(status, 'utf8'));
    await until(`${this.name}'s app to quit`, ended);
    this.kill();
  }

  kill() {
    this.desk.end(this.#server);
    this.driver = undefined;
  }

  async restart() {
    await this.quit();
    await this.start();
  }

  /** Suspends the app: what others send waits, and reaches it all at once on `thaw`. */
  freeze() {
    process.kill(this.#pid, 'SIGSTOP');
  }

  thaw() {
    process.kill(this.#pid, 'SIGCONT');
  }

  /** Sends an engine command from the page, as any script there could. */
  call(command, args = {}) {
    return this.invoke('call', { request: { command, args } });
  }

  async invoke(name, args) {
    const { value, error } = await this.driver.executeAsyncScript(inPage.invoke, name, args);
    if (error) throw Object.assign(new Error(error.message ?? error), { code: error.code });
    return value;
  }

  /** Stands between the page and the engine. `mode` is "pass", "hold", or an error to answer with. */
  intercept(command, mode) {
    return this.run(inPage.intercept, command, mode);
  }

  /** Runs the command line on this device's data, and parses what it prints. */
  async cli(...args) {
    const output = await this.desk.run(CLI, ['--json', ...args]);
    return output.trim() && args[1] !== 'cat' ? JSON.parse(output) : output;
  }

  /** Puts this device online with no window, until `stopServing`. */
  serve() {
    this.#headless = this.desk.spawn(CLI, ['serve']);
    return ready(this.#headless);
  }

  async stopServing() {
    const ended = once(this.#headless, 'exit');
    this.#headless.kill('SIGTERM');
    await ended;
    this.desk.end(this.#headless);
  }

  /** Runs a function in the page. */
  run(script, ...args) {
    return inTime(this.driver.executeScript(script, ...args));
  }

  element(selector) {
    const find = () => this.run((css) => document.querySelector(css), selector);
    return until(`${selector} in ${this.name}'s window`, find);
  }

  #withNamed(selector, name, within, act) {
    return eventually(`"${name}" in ${this.name}'s window`, async () => {
      const element = await this.run(inPage.findNamed, selector, name, within ?? null);
      if (!element) throw new Error(`It shows: ${await this.text()}`);
      await act(element);
    });
  }

  /** Clicks the control of this name, in the row or section that shows `within`. */
  click(name, within) {
    return this.#withNamed(CONTROLS, name, within, (element) =>
      element.click().catch(async (error) => {
        // WebKit does not scroll to a control that is partly in view, and cannot click it either.
        await this.run((control) => control.scrollIntoView({ block: 'nearest' }), element);
        throw error;
      }),
    );
  }

  async menu(name, item) {
    await this.click(name);
    await this.click(item);
  }

  /** Replaces a field's text. Unlike WebDriver's keys, this takes any character. */
  fill(label, text) {
    const replace = (field, value) => {
      field.focus();
      field.select();
      document.execCommand('insertText', false, value);
    };
    const fill = (field) => this.run(replace, field, text);
    return this.#withNamed('input, textarea', label, null, fill);
  }

  select(label, option) {
    const choose = (select, text) => {
      select.value = [...select.options].find((each) => each.text.startsWith(text)).value;
      select.dispatchEvent(new Event('change', { bubbles: true }));
    };
    return this.#withNamed('select', label, null, (select) => this.run(choose, select, option));
  }

  async value(label) {
    let value;
    await this.#withNamed('input, textarea', label, null, async (field) => {
      value = await field.getProperty('value');
    });
    return value;
  }

  text(selector = 'body') {
    return this.run(inPage.visibleText, selector);
  }

  /** Waits until the window shows this text or pattern. */
  sees(expected, selector) {
    return this.#waitForText(expected, selector, true);
  }

  lacks(unexpected, selector) {
    return this.#waitForText(unexpected, selector, false);
  }

  #waitForText(sought, selector, wanted) {
    return eventually(`${this.name} to ${wanted ? 'see' : 'lose'} "${sought}"`, async () => {
      const text = await this.text(selector);
      const found = sought instanceof RegExp ? sought.test(text) : text.includes(sought);
      assert.equal(found, wanted, `The window shows: ${text}`);
    });
  }

  /** Waits until the group's banners are exactly these, one for each pattern. */
  seesBanners(patterns) {
    return eventually(`${this.name}'s banners`, async () => {
      const shown = await this.run(inPage.bannerTexts);
      assert.equal(shown.length, patterns.length, `They are: ${shown.join(' | ')}`);
      patterns.forEach((pattern, index) => assert.match(shown[index], pattern));
    });
  }

  editorText() {
    return this.run(inPage.editorText);
  }

  /** Waits until the editor holds exactly this. */
  reads(expected) {
    const check = async () => assert.equal(await this.editorText(), expected);
    return eventually(`${this.name}'s editor`, check);
  }

  /** Puts the caret after this text of the document, or at its end. */
  caret(after = null) {
    return eventually(`${this.name}'s editor`, () => this.run(inPage.placeCaret, after));
  }

  /** Types into whatever has the focus. `\n` is Enter. */
  type(...keys) {
    const text = keys.join('').replaceAll('\n', '\ue007');
    return this.driver.switchTo().activeElement().sendKeys(text);
  }

  xdotool(...args) {
    return this.desk.run('xdotool', args.map(String));
  }

  /** Off the window, so that it hovers over nothing and stray keys go nowhere. */
  #parkPointer() {
    return this.xdotool('mousemove', 1279, 899);
  }

  /** With no window manager, nothing has the keyboard until it is given. Returns the window. */
  focus(title = 'Coterie') {
    return until(`a window called ${title}`, async () => {
      const found = await this.xdotool('search', '--onlyvisible', '--name', `^${title}$`);
      const [window] = found.split('\n');
      await this.xdotool('windowfocus', '--sync', window);
      return window;
    });
  }

  /** Presses keys through the display, such as `ctrl+n`, so that native menus hear them too. */
  async press(...keys) {
    await this.focus();
    await this.xdotool('key', ...keys);
  }

  /** Answers the real file dialog that is open, or about to be. */
  async chooseFile(file) {
    const title = '(Import documents|Save as|Choose a backup|Export to a folder|Choose the shared folder)';
    const isOpen = () =>
      this.xdotool('search', '--onlyvisible', '--name', `^${title}$`).then(Boolean, () => false);
    await this.#parkPointer();
    await this.focus(title);
    let tries = 0;
    // The dialog ignores Enter until it has looked the name up, and may not do so while it loads.
    await until('the file dialog to close', async () => {
      if (!(await isOpen())) return true;
      if (tries++ % 12 === 0) {
        // Typing in front of a spare letter keeps it from completing the name halfway.
        await this.xdotool('key', ...(tries === 1 ? ['ctrl+l'] : []), 'ctrl+a', 'x', 'Home');
        await this.xdotool('type', '--delay', '5', file);
        await this.xdotool('key', 'Delete');
      }
      // On a busy machine it has ignored Enter for good, so the Open button is tried too.
      await this.xdotool('key', tries % 12 === 0 ? 'alt+o' : 'Return');
      return false;
    });
    await this.focus();
  }

  /** Drags a file from another program's window over this one, and keeps holding it. */
  async dragOver(file) {
    await ready(
      this.desk.spawn('/usr/bin/python3', [path.join(import.meta.dirname, 'drag-source.py'), file]),
    );
    await this.xdotool('mousemove', 1220, 840, 'mousedown', 1);
    let wiggle = 0;
    await until('the drag to reach the page', async () => {
      await this.xdotool('mousemove', 700 + (wiggle++ % 20), 400);
      return (await this.text()).includes('Drop to import');
    });
  }

  async resize(width, height) {
    await this.xdotool('windowsize', '--sync', await this.focus(), width, height);
    await until('the page to resize', () => this.run((wide) => innerWidth === wide, width));
  }

  /** The window's pixels, once the page has drawn its latest change. */
  async picture() {
    await this.driver.executeAsyncScript(inPage.drawn);
    const size = await this.xdotool(
      'search',
      '--onlyvisible',
      '--name',
      '^Coterie$',
      'getwindowgeometry',
    );
    const [width, height] = size
      .match(/Geometry: (\d+)x(\d+)/)
      .slice(1)
      .map(Number);
    return capture(this.desk.framebuffer, width, height);
  }

  /** Saves the window as target/screenshots/NAME.png. */
  async screenshot(name) {
    mkdirSync(SCREENSHOTS, { recursive: true });
    const file = path.join(SCREENSHOTS, `${name}.png`);
    writeFileSync(file, encode(await this.picture()));
    return file;
  }

  /**
   * Takes a screenshot in each theme. Fails on a serious finding of axe-core, on anything that
   * sticks out of the window, and on jargon unless the screen is an advanced one.
   */
  async inspect(name, { advanced = false } = {}) {
    if (!advanced) assert.doesNotMatch(await this.text(), JARGON);
    assert.deepEqual(await this.run(inPage.stickingOut), [], `${name} does not fit`);
    if (!(await this.run(() => 'axe' in window))) await this.run(axe.source);
    for (const theme of ['dark', 'light']) {
      await this.run((value) => (document.documentElement.dataset.theme = value), theme);
      const findings = await this.driver.executeAsyncScript(inPage.audit);
      await this.screenshot(`${name}-${theme}`);
      assert.deepEqual(findings, [], `${name}, ${theme}: ${findings.join('\n')}`);
    }
  }
}
