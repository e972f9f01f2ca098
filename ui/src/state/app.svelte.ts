// This device, its groups, and where the user is.

import {
  call,
  connect,
  isEngineError,
  onUpdate,
  onWindowEvent,
  type EngineError,
  type GroupSummary,
  type Identity,
  type JoinView,
} from '../api';
import { loadPreference, savePreference } from '../lib/preferences';
import { throttled } from '../lib/throttle';
import { attempt, errorMessage, showError } from '../lib/toasts.svelte';
import { own } from './devices.svelte';
import { dialogs } from './dialogs.svelte';
import { unsavedText } from './unsaved.svelte';

export type Screen = 'documents' | 'members' | 'links' | 'grants' | 'activity' | 'settings';

class App {
  identity = $state.raw<Identity>();
  /** Why the engine is not running. */
  failure = $state.raw<EngineError>();
  groups = $state.raw<GroupSummary[]>([]);
  joins = $state.raw<JoinView[]>([]);
  /** A `coterie://` link that was opened, until the user has been asked about it. */
  offeredLink = $state<string>();

  group = $state<string>();
  doc = $state<string>();
  screen = $state<Screen>('documents');
  /** Whether the user opened the current group knowing it to be an archive. */
  #staysInArchive = false;

  async launch() {
    const refresher = throttled(() => attempt(this.refresh()));
    const unsavedRefresher = throttled(() => attempt(unsavedText.refresh()));
    const devicesRefresher = throttled(() => attempt(own.refresh()));
    onUpdate((update) => {
      // A device hears of its own removal, and of its return, from its groups.
      if (update.type === 'devices' || update.type === 'groups') devicesRefresher.request();
      if (update.type === 'groups' || update.type === 'joins') refresher.request();
      if (update.type === 'groups') unsavedRefresher.request();
      if (update.type === 'problem') this.report(update.error);
    });
    onWindowEvent((event) => {
      if (event.type === 'link') this.offeredLink = event.link;
      if (event.type === 'stopped') this.failure = event.error;
    });
    await connect();
    await this.start();
  }

  /** Damage gets the screen that offers a way out, whenever it comes to light. */
  report(error: unknown) {
    if (!isEngineError(error) || error.code !== 'damaged') return showError(error);
    dialogs.closeAll();
    this.failure = error;
  }

  /** Also after a failure, a recovery or a restored backup. */
  async start() {
    try {
      const { key } = await call('GetIdentity', {});
      const lastShown = loadPreference<{ group: string; doc: string }>(`place ${key}`);
      this.group = lastShown.group;
      this.doc = lastShown.doc;
      await Promise.all([this.refresh(), own.refresh()]);
      this.failure = undefined;
      void attempt(call('Listen', {}));
      void attempt(unsavedText.start());
    } catch (error) {
      this.failure = isEngineError(error)
        ? error
        : { code: 'internal', message: errorMessage(error) };
    }
  }

  /** Runs `work`, which stops the engine, with no screen left to hold on to the old one. */
  async restartAround(work: () => Promise<unknown>) {
    this.identity = undefined;
    await work().finally(() => this.start());
  }

  #refreshes = 0;

  async refresh() {
    const turn = ++this.#refreshes;
    // Joins come first, so that a join which is done finds its group in the list.
    const joins = await call('ListJoins', {});
    const [identity, groups] = await Promise.all([call('GetIdentity', {}), call('ListGroups', {})]);
    if (turn !== this.#refreshes) return;
    this.identity = identity;
    this.groups = groups;
    this.joins = joins.filter(({ state }) => state !== 'done');
    this.#keepGroupCurrent();
  }

  /** Follows a changeover, and moves on from a group that is gone. */
  #keepGroupCurrent() {
    const summary = (id?: string | null) => this.groups.find(({ group }) => group === id);
    for (let steps = this.groups.length; steps > 0 && !this.#staysInArchive; steps--) {
      this.group = summary(summary(this.group)?.successor)?.group ?? this.group;
    }
    if (summary(this.group) || this.joins.some(({ group }) => group === this.group)) return;
    const current = this.groups.find(({ role, successor }) => role && !successor);
    this.showGroup((current ?? this.joins[0] ?? this.groups[0])?.group);
  }

  showGroup(id: string | undefined) {
    this.#staysInArchive = this.groups.some(({ group, successor }) => group === id && successor);
    this.group = id;
    this.showDoc(undefined);
  }

  /** Shows a group that a command has only just made or begun to join. */
  async showNewGroup(id: string) {
    this.showGroup(id);
    await this.refresh();
  }

  showDoc(doc: string | undefined) {
    this.doc = doc;
    this.screen = 'documents';
    if (this.identity) savePreference(`place ${this.identity.key}`, { group: this.group, doc });
  }
}

export const app = new App();
