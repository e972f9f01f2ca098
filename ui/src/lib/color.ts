const COLORS = 10;

/**
 * A person's colour, the same on every device, as a CSS value. It is readable as text on the
 * page's background, and `var(--on-color)` is readable on it, in both themes.
 */
export function personColor(key: string): string {
  return `var(--person-${parseInt(key.slice(0, 6), 16) % COLORS})`;
}

/** A faint wash of the same colour, to go behind ordinary text. */
export function personTint(key: string): string {
  return `color-mix(in srgb, ${personColor(key)} 18%, transparent)`;
}
