// One person's computer: a screen, a home folder and the processes started there.

import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { promisify } from 'node:util';
import { DEADLINE_MILLISECONDS } from './wait.js';

export const ROOT = path.resolve(import.meta.dirname, '../../..');
export const TARGET = path.resolve(ROOT, process.env.CARGO_TARGET_DIR ?? 'target');
const PROGRAMS = process.env.COTERIE_BIN_DIR ?? path.join(TARGET, 'debug');
export const APP = path.join(PROGRAMS, 'coterie-desktop');
export const CLI = path.join(PROGRAMS, 'coterie');
export const CROWD = path.join(TARGET, 'debug/crowd');

const desks = new Set();

// Children lead their own process groups, so nothing else would end them.
process.on('exit', () => desks.forEach((desk) => desk.clear()));
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1));

/** The first line of a program that keeps running, by which it says that it is ready. */
export async function ready(child) {
  const ended = once(child, 'exit').then(() => [undefined]);
  const [line] = await Promise.race([once(child.stdout, 'data'), ended]);
  if (!line) throw new Error(`${child.spawnfile} ended before it was ready`);
  return line.toString().trim();
}

/** Empty if a running program has just deleted the file. */
function contentOf(file) {
  try {
    return readFileSync(file);
  } catch (error) {
    if (error.code === 'ENOENT') return Buffer.alloc(0);
    throw error;
  }
}

export class Desk {
  home = mkdtempSync(path.join(tmpdir(), 'coterie-'));
  data = path.join(this.home, 'data');
  framebuffer = path.join(this.home, 'Xvfb_screen0');
  #children = new Set();

  env = {
    PATH: process.env.PATH,
    HOME: this.home,
    LANG: 'C.UTF-8',
    XDG_RUNTIME_DIR: path.join(this.home, 'run'),
    COTERIE_DATA: this.data,
    COTERIE_NET: 'local',
    COTERIE_LOG: process.env.COTERIE_LOG ?? 'error',
    DBUS_SESSION_BUS_ADDRESS: 'disabled:',
    GSETTINGS_BACKEND: 'memory',
    NO_AT_BRIDGE: '1',
    // With no graphics card, plain drawing is far cheaper than emulated OpenGL.
    WEBKIT_DISABLE_COMPOSITING_MODE: '1',
    WEBKIT_DISABLE_DMABUF_RENDERER: '1',
  };

  constructor() {
    mkdirSync(this.env.XDG_RUNTIME_DIR, { mode: 0o700 });
    desks.add(this);
  }

  async openScreen() {
    const screen = [
      '-screen',
      '0',
      '1280x900x24',
      '-dpi',
      '96',
      '-noreset',
      '-nocursor',
      '-fbdir',
      this.home,
    ];
    const sockets = ['-displayfd', '1', '-nolisten', 'tcp', '-nolisten', 'unix'];
    this.env.DISPLAY ??= `:${await ready(this.spawn('Xvfb', [...screen, ...sockets]))}`;
  }

  /** A session bus, over which a second start of the app reaches the first. */
  async openBus() {
    const args = ['--session', '--nofork', '--print-address', `--address=unix:dir=${this.home}`];
    this.env.DBUS_SESSION_BUS_ADDRESS = await ready(this.spawn('dbus-daemon', args));
  }

  spawn(program, args, env = {}) {
    const stdio = ['ignore', 'pipe', process.env.COTERIE_LOG ? 'inherit' : 'ignore'];
    const child = spawn(program, args, { env: { ...this.env, ...env }, detached: true, stdio });
    child.stdout.resume();
    this.#children.add(child);
    return child;
  }

  async run(program, args) {
    const options = {
      env: this.env,
      cwd: this.home,
      maxBuffer: 64 << 20,
      timeout: DEADLINE_MILLISECONDS,
    };
    return (await promisify(execFile)(program, args, options)).stdout;
  }

  /** The files in the home folder whose bytes hold this text. WebKit stores text as UTF-16. */
  filesHolding(text) {
    const holds = (bytes) => bytes.includes(text) || bytes.includes(Buffer.from(text, 'utf16le'));
    return readdirSync(this.home, { recursive: true, withFileTypes: true })
      .filter((entry) => entry.isFile())
      .map((entry) => path.join(entry.parentPath, entry.name))
      .filter((file) => holds(contentOf(file)))
      .map((file) => path.relative(this.home, file));
  }

  /** Ends a child together with all that it started. */
  end(child) {
    if (!this.#children.delete(child)) return;
    try {
      process.kill(-child.pid, 'SIGKILL');
    } catch {
      // It had ended by itself.
    }
  }

  clear() {
    this.#children.forEach((child) => this.end(child));
    rmSync(this.home, { recursive: true, force: true, maxRetries: 5 });
    desks.delete(this);
  }
}
