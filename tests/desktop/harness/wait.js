import { setTimeout as pause } from 'node:timers/promises';

export const DEADLINE_MILLISECONDS = Number(process.env.COTERIE_TEST_DEADLINE ?? 90) * 1000;

/** WebDriver never answers for a page that has hung or closed. */
export function inTime(answer) {
  let timer;
  const late = new Promise((_, reject) => {
    timer = setTimeout(reject, DEADLINE_MILLISECONDS, new Error('The window gave no answer.'));
  });
  return Promise.race([answer, late]).finally(() => clearTimeout(timer));
}

/** Polls until `condition` gives something truthy, and returns that. A throw counts as "not yet". */
export async function until(description, condition) {
  const deadline = Date.now() + DEADLINE_MILLISECONDS;
  for (let interval = 20; ; interval = Math.min(interval * 1.5, 400)) {
    let cause;
    try {
      const value = await inTime(condition());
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
