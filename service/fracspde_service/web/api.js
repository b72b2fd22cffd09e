import { byId } from "./dom.js";

export class Refusal extends Error {
  constructor(problem) {
    super(problem.detail);
    this.status = problem.status;
    this.errors = problem.errors ?? [];
  }
}

export const token = () => sessionStorage.getItem("token");
let asking = null;

// Requests that fail together share one dialog.
export function askForToken(hint = "It is kept in this tab only.") {
  asking ??= new Promise((resolve) => {
    const dialog = byId("token-dialog");
    byId("token-hint").textContent = hint;
    dialog.addEventListener("close", () => {
      const typed = byId("token").value.trim();
      if (typed) sessionStorage.setItem("token", typed);
      byId("token").value = "";
      asking = null;
      resolve(Boolean(typed));
    }, { once: true });
    dialog.showModal();
  });
  return asking;
}

// A header holds bytes, so a token beyond ASCII goes as UTF-8.
const asBytes = (text) => String.fromCharCode(...new TextEncoder().encode(text));

export async function request(path, { headers = {}, ...options } = {}) {
  for (;;) {
    const sent = token();
    const authorization = sent ? { Authorization: `Bearer ${asBytes(sent)}` } : {};
    const response = await fetch(path, { ...options, headers: { ...headers, ...authorization } }).catch((error) => {
      throw error.name === "AbortError" ? error : new Refusal({ detail: "The server cannot be reached." });
    });
    if (response.ok) return response;
    if (response.status === 401 && (token() !== sent || await askForToken("That token was refused. Try again."))) continue;
    const fallback = { status: response.status, detail: `The server answered ${response.status}.` };
    throw new Refusal(await response.json().catch(() => fallback));
  }
}

export const getJson = async (path, options) => (await request(path, options)).json();
export const postJson = (path, body, headers) => getJson(path, { method: "POST", body: JSON.stringify(body), headers });
export const jobPath = (id) => `jobs/${encodeURIComponent(id)}`;
