// Plays events at a speed the eye can follow: a match sends hundreds within a second.

const SLOWEST_MS = 70;
const BACKLOG_MS = 2200;

/**
 * Calls `show` with the next few items on each frame. However many are pushed, the drawing ends
 * within BACKLOG_MS of the last. With reduced motion, or in a hidden tab, nothing is held back.
 */
export function pacer(show, signal) {
  const calm = matchMedia("(prefers-reduced-motion: reduce)");
  const queue = [];
  let deadline = 0;
  let playing = null;

  async function play() {
    let owed = 1;
    let before = performance.now();
    do {
      await new Promise((resolve) => setTimeout(resolve, 16));
      const now = performance.now();
      const interval = Math.min(SLOWEST_MS, Math.max(deadline - before, 1) / queue.length);
      owed += calm.matches || document.hidden ? queue.length : (now - before) / interval;
      before = now;
      if (owed >= 1 && queue.length) show(queue.splice(0, Math.floor(owed)));
      owed %= 1;
    } while (queue.length && !signal.aborted);
    playing = null;
  }

  return {
    push(item) {
      queue.push(item);
      deadline = performance.now() + BACKLOG_MS;
      playing ??= play();
    },
    drained: () => playing,
    clear: () => queue.splice(0),
  };
}
