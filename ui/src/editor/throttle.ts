export interface Throttled {
  /** Asks for one more run. Requests made before it starts are served together. */
  request(): void;
  stop(): void;
}

/** A slow job rests this many times its own duration, so that it never crowds out typing. */
const REST_FACTOR = 3;

/** Runs `job` on request, one run at a time, with at least `restMs` between runs. */
export function throttled(restMs: number, job: () => unknown): Throttled {
  let wanted = false;
  let running = false;
  let stopped = false;

  async function run() {
    running = true;
    await Promise.resolve();
    while (wanted && !stopped) {
      wanted = false;
      const start = performance.now();
      try {
        await job();
      } catch (error) {
        reportError(error);
      }
      const rest = Math.max(restMs, (performance.now() - start) * REST_FACTOR);
      await new Promise((resolve) => setTimeout(resolve, Math.min(rest, 5000)));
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
