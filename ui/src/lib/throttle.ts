// Keeps work that is asked for often from running often.

/** How many milliseconds to rest after a run that took `tookMs`. */
export type Pace = (tookMs: number) => number;

/** Rests as long as the run took, so that a stream of updates cannot keep the engine busy. */
export const promptly: Pace = (tookMs) => Math.min(tookMs, 1000);

/** Rests at least `restMs`, and longer after a slow run, so that it never crowds out typing. */
export function yieldingToTyping(restMs: number): Pace {
  return (tookMs) => Math.min(Math.max(restMs, tookMs * 3), 5000);
}

export interface Throttled {
  /** Asks for one more run. Requests made before it starts are served together. */
  request(): void;
  stop(): void;
}

/** Runs `job` on request, one run at a time, with a rest after each. */
export function throttled(job: () => unknown, pace: Pace = promptly): Throttled {
  let wanted = false;
  let running = false;
  let stopped = false;

  async function run() {
    running = true;
    // The job must not run inside the effect or the CodeMirror update that asked for it.
    await Promise.resolve();
    while (wanted && !stopped) {
      wanted = false;
      const start = performance.now();
      try {
        await job();
      } catch (error) {
        reportError(error);
      }
      await new Promise((resolve) => setTimeout(resolve, pace(performance.now() - start)));
    }
    running = false;
  }

  return {
    request() {
      wanted = true;
      if (!running) void run();
    },
    stop() {
      stopped = true;
    },
  };
}
