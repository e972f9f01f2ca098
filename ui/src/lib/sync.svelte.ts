// How a group stands with its members.

import { call, type GroupSync } from '../api';
import { Live } from './live.svelte';
import type { Pace } from './throttle';

const RECHECK_MS = 1000;

/**
 * The value is null for an archive that this device has moved on from. Call it while a component
 * initialises.
 */
export function watchSync(group: () => string, pace?: Pace): Live<GroupSync | null> {
  const sync = new Live(
    async () => (await call('GetSyncState', {})).find((row) => row.group === group()) ?? null,
    // An archive's state changes with what arrives of its successor, which is another group.
    ({ type }) => ['group', 'groups', 'peers', 'edits'].includes(type),
    pace,
  );
  $effect(() => {
    // No update marks the end of catching up.
    if (sync.value?.state !== 'behind') return;
    const timer = setInterval(sync.refresh, RECHECK_MS);
    return () => clearInterval(timer);
  });
  return sync;
}
