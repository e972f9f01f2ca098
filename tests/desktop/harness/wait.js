import { setTimeout as pause } from 'node:timers/promises';

const DEADLINE_MILLISECONDS = Number(process.env.COTERIE_TEST_DEADLINE ?? 90) * 1000;

/** Polls until `condition` gives something truthy, and returns that. A throw counts as "not yet". */
export async function until(description, condition) {
  const deadline = Date.now() + DEADLINE_MILLISECONDS;
  for (let interval = 20; ; interval = Math.min(interval * 1.5, 400)) {
    let cause;
    try {
      const value = await condition();
      if (value) return value;
    } catch (error) {
      cause = error;
    }
    if (Date.now() > deadline) {
      throw new Error(`Gave up waiting for ${description}. ${cause?.message ?? ''}`, { cause });
    }
    await pause(interval);
  }
}

/** Polls until `assertion` stops throwing. */
export function eventually(description, assertion) {
  return until(description, async () => {
    await assertion();
    return true;
  });
}
