// Calling the service, and showing that a call is under way or has failed.
import { byId } from "./common.js";

let current = null; // The controller of the request that the user is waiting for.

/** A GET, or with a body a POST. It throws an error whose message is fit to show. */
export async function call(path, { body, headers, signal } = {}) {
  const post = { method: "POST", headers: { "Content-Type": "application/json", ...headers }, body: JSON.stringify(body) };
  const response = await fetch(`api/${path}`, { signal, ...(body && post) }).catch(() => {
    throw new Error("The service cannot be reached. Is kgqa serve still running?");
  });
  const reply = await response.json().catch(() => ({}));
  if (!response.ok) throw new Error(reply.detail ?? `The service failed with status ${response.status}.`);
  return reply;
}

/** A call that the user waits for. It gives null if it is cancelled or overtaken, or fails, which is shown at `near`. */
export async function request(path, { near, onFailure, ...options }) {
  cancel();
  const own = (current = new AbortController());
  showBusy(true);
  try {
    const reply = await call(path, { ...options, signal: own.signal });
    return own.signal.aborted ? null : reply;
  } catch (error) {
    if (own.signal.aborted) return null;
    onFailure?.();
    showError(error.message, near);
    return null;
  } finally {
    if (own === current) showBusy(false);
  }
}

export function cancel() {
  current?.abort();
  showBusy(false);
  byId("error").hidden = true;
}

/** A syntax error ends in a line of the text and a pointer under it, which must not wrap. */
export function showError(message, near) {
  const [sentence, ...excerpt] = message.split("\n");
  byId("error-text").textContent = sentence;
  byId("error-excerpt").textContent = excerpt.join("\n");
  byId("error").hidden = false;
  near.after(byId("error"));
  byId("error").scrollIntoView({ block: "nearest" });
}

function showBusy(busy) {
  document.querySelector("main").setAttribute("aria-busy", busy);
  byId("working").hidden = !busy;
}
