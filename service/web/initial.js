// The initial data's control: a formula, or an array's file, which is uploaded at once and then named by its digest.
import { getJson } from "./api.js";
import { formula } from "./controls.js";
import { element } from "./dom.js";

const ABOUT_FORMULAS = "In x, y, z. For example where(x < 0.5, 1, 0). Or choose a .npy, .npz or CSV file.";

function described(file, { shape, coordinates }) {
  const places = coordinates.length ? `with coordinates for ${coordinates.join(", ")}` : "at the job's nodes";
  return `${file.name}: ${shape.join(" × ")} values ${places}.`;
}

export function formulaOrArray(id) {
  const control = formula(id);
  const descriptions = new Map();
  const chooser = element("input", { type: "file", "aria-label": "Array file", hidden: "" });
  const button = element("button", { type: "button", click: () => chooser.click() }, "Choose an array");
  const refusal = element("p", { class: "notice error", role: "alert", hidden: "" });
  let changes = 0;

  function show(value) {
    control.set(value);
    control.node.dispatchEvent(new Event("input", { bubbles: true }));
  }

  // The field is emptied first, so that a job submitted meanwhile, or after a refusal, cannot start from the old data.
  async function upload(file) {
    show(undefined);
    const mine = changes;
    control.node.placeholder = `Sending ${file.name}…`;
    const answer = await getJson("jobs/form/array", { method: "POST", body: file }).catch((error) => ({ fault: error.message }));
    if (mine !== changes) return;
    if (answer.digest) descriptions.set(answer.digest, described(file, answer));
    show(answer.digest);
    refusal.textContent = answer.fault ? `${file.name}: ${answer.fault}` : "";
    refusal.hidden = !answer.fault;
  }

  function forgetUpload() {
    changes++;
    control.node.placeholder = "";
    refusal.hidden = true;
  }

  control.node.addEventListener("input", forgetUpload);
  chooser.addEventListener("change", () => {
    const [file] = chooser.files;
    chooser.value = ""; // So that the same file, once mended, can be chosen again.
    if (file) upload(file);
  });
  return {
    ...control,
    frame: element("div", {}, element("div", { class: "row" }, control.node, button, chooser), refusal),
    explain: () => descriptions.get(control.get()) ?? (control.get()?.startsWith("sha256:") ? "An uploaded array." : ABOUT_FORMULAS),
    set(value) {
      forgetUpload();
      control.set(value);
    },
  };
}
