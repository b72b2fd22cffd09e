// The initial data's control: a formula, or an array's file, which is uploaded at once and then named by its digest.
import { getJson } from "../api.js";
import { formula } from "./controls.js";
import { element } from "../dom.js";

function described(file, { shape, coordinates }) {
  const places = coordinates.length ? `with coordinates for ${coordinates.join(", ")}` : "at the job's nodes";
  return `${file.name}: ${shape.join(" × ")} values ${places}.`;
}

export const formulaOrArray = (aboutFormulas) => (id) => {
  const control = formula(id);
  const descriptions = new Map();
  const chooser = element("input", { type: "file", "aria-label": "Array file", hidden: "" });
  const button = element("button", { type: "button", click: () => chooser.click() }, "Choose an array");
  const refusal = element("p", { class: "notice error", role: "alert", hidden: "" });
  const frame = element("div", {}, element("div", { class: "row" }, control.node, button, chooser), refusal);
  let changes = 0;
  let ifEmpty = "";
  // The name of a file that is on its way, or was refused.
  let awaited = null;

  function showPlaceholder() {
    if (awaited === null) control.node.placeholder = ifEmpty;
    else control.node.placeholder = refusal.hidden ? `Sending ${awaited}…` : "";
  }

  function awaitFile(name, fault = null) {
    changes++;
    awaited = name;
    refusal.textContent = fault ? `${name}: ${fault}` : "";
    refusal.hidden = !fault;
    showPlaceholder();
  }

  const announce = () => frame.dispatchEvent(new Event("input", { bubbles: true }));

  // The field is emptied first, so that a job submitted meanwhile, or after a refusal, cannot start from the old data.
  async function upload(file) {
    control.set(undefined);
    awaitFile(file.name);
    announce();
    const mine = changes;
    const answer = await getJson("jobs/form/array", { method: "POST", body: file }).catch((error) => ({ fault: error.message }));
    if (mine !== changes) return;
    if (answer.digest) descriptions.set(answer.digest, described(file, answer));
    control.set(answer.digest);
    awaitFile(answer.fault ? file.name : null, answer.fault);
    announce();
  }

  control.node.addEventListener("input", () => awaitFile(null));
  chooser.addEventListener("change", () => {
    const [file] = chooser.files;
    chooser.value = ""; // So that the same file, once mended, can be chosen again.
    if (file) upload(file);
  });
  return {
    node: control.node,
    frame,
    // The server refuses an empty formula, whereas a field that is left out may be inherited.
    get: () => (awaited === null ? control.get() : ""),
    set(value) {
      control.set(value);
      awaitFile(null);
    },
    whenEmpty(text) {
      ifEmpty = text;
      showPlaceholder();
    },
    explain: () => descriptions.get(control.get()) ?? (control.get()?.startsWith("sha256:") ? "An uploaded array." : aboutFormulas),
  };
};
