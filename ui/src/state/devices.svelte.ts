// The user's devices and recovery kit, and this device's way to becoming one of them.

import { call, type Arrival, type OwnDevices } from '../api';

class Own {
  list = $state.raw<OwnDevices>();
  arrival = $state.raw<Arrival | null>(null);
  /** Whether the arrival has its dialog, and not just a banner. */
  showsArrival = $state(false);
  /** The words by which this device arrived. They serve for one removal, and are never stored. */
  arrivalWords = $state<string>();

  #everAdded = $derived([...(this.list?.devices ?? []), ...(this.list?.removed ?? [])]);
  #refreshes = 0;

  async refresh() {
    const turn = ++this.#refreshes;
    const [list, arrival] = await Promise.all([call('ListDevices', {}), call('GetArrival', {})]);
    if (turn !== this.#refreshes) return;
    this.list = list;
    this.arrival = arrival;
    if (arrival?.state === 'failed') this.arrivalWords = undefined;
  }

  /** Groups show a person under their first device's key, which need not be this device's. */
  isMe(key: string): boolean {
    return this.#everAdded.some((device) => device.key === key);
  }

  get firstKey(): string | undefined {
    return this.#everAdded.toSorted((a, b) => a.addedAt - b.addedAt)[0]?.key;
  }

  get hasOtherDevices(): boolean {
    return this.list?.devices.some(({ isThis }) => !isThis) ?? false;
  }
}

export const own = new Own();
