// Deleting this device's copy of a group, never without saying what would be lost.

import { call, type DeletePreview } from '../api';
import { about, Live } from '../lib/live.svelte';

/** Create it while a component initialises. */
export class Deletion {
  readonly preview: Live<DeletePreview>;
  readonly #ask: () => Promise<DeletePreview>;

  constructor(group: () => string) {
    this.#ask = () => call('PreviewDelete', { group: group() });
    this.preview = new Live(this.#ask, (update) => about(group(), 'group', 'edits')(update));
  }

  /** A dialog's main button. It deletes nothing if there is more to lose than was shown. */
  action(verb: string, remove: () => Promise<unknown>) {
    const shown = this.preview.valueUnlessFailed;
    const run = async () => {
      const now = (this.preview.value = await this.#ask());
      if (now.warning && now.warning !== shown?.warning) return false;
      await remove();
      return true;
    };
    const label = shown?.warning ? `${verb} the last copy` : verb;
    return { label, danger: true, disabled: !shown, run };
  }
}
