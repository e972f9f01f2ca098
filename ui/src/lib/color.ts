const COLORS = 10;
const ownColor = (key: string) => parseInt(key.slice(0, 6), 16) % COLORS;

/**
 * A person's colour, the same on every device, as a CSS value. It is readable as text on the
 * page's background, and `var(--on-color)` is readable on it, in both themes.
 */
export function personColor(key: string): string {
  return `var(--person-${ownColor(key)})`;
}

/** A faint wash of a colour, to go behind ordinary text. */
export function tint(color: string): string {
  return `color-mix(in srgb, ${color} 18%, transparent)`;
}

/** A colour for each person, their own unless it is too like one that another here has. */
export function distinctColors(keys: string[]): string[] {
  const taken = new Map<string, number>();
  const isFree = (color: number) => ![...taken.values()].includes(color % COLORS);
  const standsOut = (color: number) => [color + COLORS - 1, color, color + 1].every(isFree);
  for (const key of keys.toSorted()) {
    // The colours form a wheel, so the best stand-in is the opposite one.
    const choices = [0, 5, 4, 6, 3, 7, 2, 8, 1, 9].map((turn) => (ownColor(key) + turn) % COLORS);
    taken.set(key, choices.find(standsOut) ?? choices.find(isFree) ?? ownColor(key));
  }
  return keys.map((key) => `var(--person-${taken.get(key)})`);
}
