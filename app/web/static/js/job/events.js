// Reads a job's Server-Sent Events with fetch, because EventSource cannot send the key in a header.

import { ApiError, path, request } from "../api.js";

const RECONNECT_MS = 1500;

async function* parse(response) {
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let unread = "";
  let event = {};
  for (;;) {
    // A broken connection ends the stream like any other early end.
    const { value, done } = await reader.read().catch(() => ({ done: true }));
    if (done) return;
    const lines = (unread + value).split(/\r?\n/);
    unread = lines.pop();
    for (const line of lines) {
      const [, field, text] = line.match(/^([^:]*):? ?(.*)$/s);
      if (field) event[field] = field === "data" && event.data ? `${event.data}\n${text}` : text;
      if (line) continue;
      if (event.data) yield { id: event.id, name: event.event, data: JSON.parse(event.data) };
      event = {};
    }
  }
}

/** Yields `{ name, data }` up to `finished`, resuming when cut off. `onLink` hears if it is live. */
export async function* jobEvents(jobId, signal, onLink) {
  const headers = {};
  for (;;) {
    try {
      const response = await request(path`jobs/${jobId}/events`, { headers, signal });
      onLink(true);
      for await (const event of parse(response)) {
        if (event.id) headers["Last-Event-ID"] = event.id;
        yield event;
        if (event.name === "finished") return;
      }
    } catch (error) {
      if (!(error instanceof ApiError && error.transient)) throw error;
    }
    signal.throwIfAborted();
    onLink(false);
    await new Promise((resolve) => setTimeout(resolve, RECONNECT_MS));
  }
}
