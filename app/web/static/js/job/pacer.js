// Plays events at a speed the eye can follow: a match sends hundreds within a second.

const SLOWEST_MS = 25;
const BACKLOG_MS = 2200;

/**
 * Calls `show` with the next few items on each frame, giving each a time in line with its `weight`.
 * However many are pushed, the drawing ends within BACKLOG_MS of the last. With reduced motion, or
 * in a hidden tab, nothing is held back.
 */
export function pacer(show, weight, signal) {
  const calm = matchMedia("(prefers-reduced-motion: reduce)");
  const queue = [];
  let deadline = 0;
  let playing = null;

  async function play() {
    let credit = 0;
    let before = performance.now();
    do {
      await new Promise((resolve) => setTimeout(resolve, 16));
      const now = performance.now();
      const backlog = queue.reduce((sum, item) => sum + weight(item), 0);
      const interval = Math.min(SLOWEST_MS, Math.max(deadline - before, 1) / backlog);
      credit += calm.matches || document.hidden ? backlog : (now - before) / interval;
      before = now;
      const due = [];
      while (queue.length && credit > 0) {
        credit -= weight(queue[0]);
        due.push(queue.shift());
      }
      if (due.length) show(due);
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
