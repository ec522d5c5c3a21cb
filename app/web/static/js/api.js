// Calls to the service. The key travels in the Authorization header and nowhere else.

import { session } from "./session.js";

export class ApiError extends Error {
  /** `status` is 0 when no answer came. */
  constructor(status, problem) {
    const fallback = status
      ? `The service answered with status ${status}. Try again in a moment.`
      : "The service did not answer. Check that it is running, then try again.";
    super(typeof problem?.detail === "string" ? problem.detail : fallback);
    Object.assign(this, { status, code: problem?.code });
  }

  get transient() {
    return [0, 429, 502, 503, 504].includes(this.status);
  }
}

function refusal(status, problem) {
  if (status === 401 && session.key()) session.end("The service no longer accepts your key.");
  return new ApiError(status, problem);
}

/** A tag for paths, which escapes every value: path`jobs/${id}`. */
export const path = (parts, ...values) => String.raw(parts, ...values.map(encodeURIComponent));

export const queryString = (fields) =>
  new URLSearchParams(Object.entries(fields).filter(([, value]) => value)).toString();

export async function request(
  route,
  { key = session.key(), query = {}, headers, ...options } = {},
) {
  const search = queryString(query);
  const response = await fetch(`v1/${route}${search && "?"}${search}`, {
    ...options,
    headers: { ...headers, Authorization: `Bearer ${key}` },
    cache: "no-store",
  }).catch((error) => {
    throw error.name === "AbortError" ? error : new ApiError(0);
  });
  if (!response.ok) throw refusal(response.status, await response.json().catch(() => null));
  return response;
}

export const get = async (route, options) => (await request(route, options)).json();

export const send = (method, route, body) =>
  get(route, {
    method,
    headers: body && { "Content-Type": "application/json" },
    body: body && JSON.stringify(body),
  });

/** Every item of a paged list. */
export async function getAll(route, { query, signal } = {}) {
  const items = [];
  let cursor;
  do {
    const page = await get(route, { query: { ...query, cursor }, signal });
    items.push(...page.items);
    cursor = page.next_cursor;
  } while (cursor);
  return items;
}

export async function download(route, filename, query) {
  const url = URL.createObjectURL(await (await request(route, { query })).blob());
  Object.assign(document.createElement("a"), { href: url, download: filename }).click();
  setTimeout(() => URL.revokeObjectURL(url), 60_000);
}

// crypto.randomUUID is missing on plain HTTP, which a lab's own network may use.
const randomKey = () => crypto.getRandomValues(new Uint32Array(4)).join("-");
const warnOnLeaving = (event) => event.preventDefault();
let unanswered = null;

/** Posts `[name, value]` pairs. Sending the same again after a lost answer makes no second job. */
export async function upload(route, fields, onProgress) {
  const content = JSON.stringify([route, fields], (_, value) =>
    value instanceof File ? [value.name, value.size, value.lastModified] : value,
  );
  if (unanswered?.content !== content) unanswered = { content, key: randomKey() };
  const body = new FormData();
  for (const [name, value] of fields) body.append(name, value);

  // Unlike fetch, XMLHttpRequest reports an upload's progress.
  const call = new XMLHttpRequest();
  call.open("POST", `v1/${route}`);
  call.responseType = "json";
  call.setRequestHeader("Authorization", `Bearer ${session.key()}`);
  call.setRequestHeader("Idempotency-Key", unanswered.key);
  call.upload.onprogress = ({ loaded, total }) => total && onProgress(loaded / total);
  addEventListener("beforeunload", warnOnLeaving);
  await new Promise((resolve) => {
    call.onloadend = resolve;
    call.send(body);
  });
  removeEventListener("beforeunload", warnOnLeaving);
  if (call.status !== 202) throw refusal(call.status, call.response);
  unanswered = null;
  return call.response;
}
