// Keeps a page up to date for as long as it is open.

const [BUSY_MS, IDLE_MS] = [700, 4000];

/** Repeats `refresh`, sooner while it says that work is under way. A slow one is given more rest. */
export async function keepFresh(refresh, signal) {
  let rest = BUSY_MS;
  for (;;) {
    await new Promise((resolve) => setTimeout(resolve, rest));
    if (signal.aborted) return;
    if (document.hidden) continue;
    const began = performance.now();
    const busy = await refresh().catch(() => false);
    rest = Math.max(busy ? BUSY_MS : IDLE_MS, 5 * (performance.now() - began));
  }
}
