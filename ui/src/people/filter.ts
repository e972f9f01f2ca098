import type { PersonRow } from '../api';

/** Those whose name, or the fingerprint of any of whose devices, contains what was typed. */
export function matching(people: PersonRow[], typed: string): PersonRow[] {
  const sought = typed.trim().toLowerCase();
  if (!sought) return people;
  const holds = (text: string) => text.toLowerCase().includes(sought);
  return people.filter(
    ({ name, fingerprint, devices }) =>
      holds(`${name} ${fingerprint}`) || devices.some((device) => holds(device.fingerprint)),
  );
}
