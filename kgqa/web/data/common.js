export const byId = (id) => document.getElementById(id);

/** Strings among the children become text, so nothing from the graph is ever read as markup. */
export function element(tag, attributes = {}, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") made.addEventListener(name, value);
    else made.setAttribute(name, value);
  }
  made.append(...children);
  return made;
}

/** A GET, or with a body a POST. It throws an error whose message is fit to show. */
export async function call(path, body, headers = {}) {
  const post = { method: "POST", headers: { "Content-Type": "application/json", ...headers }, body: JSON.stringify(body) };
  const response = await fetch(`api/${path}`, body ? post : {}).catch(() => {
    throw new Error("The service cannot be reached. Is kgqa serve still running?");
  });
  const reply = await response.json().catch(() => ({}));
  if (!response.ok) throw new Error(reply.detail ?? `The service failed with status ${response.status}.`);
  return reply;
}
