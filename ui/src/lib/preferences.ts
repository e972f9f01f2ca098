// Small preferences, kept by the web view. Losing them does no harm, so failures are ignored.

export function loadPreference<Value extends object>(key: string): Partial<Value> {
  try {
    return JSON.parse(localStorage.getItem(key) ?? '{}') ?? {};
  } catch {
    return {};
  }
}

export function savePreference(key: string, value: object) {
  try {
    localStorage.setItem(key, JSON.stringify(value));
  } catch {
    // The disk is full or storage is off.
  }
}
