import type { Person } from '../api';

/** Those whose name or fingerprint contains what was typed. */
export function matching<Someone extends Person>(people: Someone[], typed: string): Someone[] {
  const sought = typed.trim().toLowerCase();
  if (!sought) return people;
  return people.filter(({ name, fingerprint }) =>
    `${name} ${fingerprint}`.toLowerCase().includes(sought),
  );
}
