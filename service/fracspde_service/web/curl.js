import { token } from "./api.js";
import { byId } from "./dom.js";

const shellQuoted = (text) => `'${text.replaceAll("'", "'\\''")}'`;

export async function showCurl(spec) {
  const command = [
    `curl ${shellQuoted(new URL(spec.sweep ? "sweeps" : "jobs", location.href).href)}`,
    ...(token() ? ['-H "Authorization: Bearer $FRACSPDE_TOKEN"'] : []),
    `-H 'Content-Type: application/json'${spec.sweep ? "" : " -H 'Prefer: wait=50'"}`,
    `--data-binary ${shellQuoted(JSON.stringify(spec))}`,
  ].join(" \\\n  ");
  byId("curl").value = command;
  byId("curl-dialog").showModal();
  byId("curl").select();
  try {
    await navigator.clipboard.writeText(command);
    byId("curl-hint").textContent = "Copied to the clipboard.";
  } catch {
    byId("curl-hint").textContent = "The command is selected: copy it with Ctrl+C or ⌘C.";
  }
}
