// The open dialogs, bottom first.

import type { Component } from 'svelte';

export interface Closable {
  onclose: () => void;
}

class Dialogs {
  stack = $state.raw<{ component: Component<Closable>; props: Closable }[]>([]);

  /** Replaces an open dialog of the same kind. */
  open<Props extends Closable>(kind: Component<Props>, given: Omit<Props, 'onclose'>) {
    const component = kind as unknown as Component<Closable>;
    const onclose = () => (this.stack = this.stack.filter((open) => open !== dialog));
    const dialog = { component, props: { ...given, onclose } };
    this.stack = [...this.stack.filter((open) => open.component !== component), dialog];
  }

  closeAll() {
    this.stack = [];
  }
}

export const dialogs = new Dialogs();
