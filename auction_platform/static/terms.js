// The convocatoria's form asks the server what to fill in and what to show. It never writes over what was typed.
import { withFreshToken } from "./dom.js";

const DRIVERS = 'select, [type=checkbox], [type^=date], [name$=_days], [name$=_rate], [name$=udi_value], [name$=".reference"], [name^="rules."]';
let asked = 0;
let isUnsaved = false;

const inputOf = (name) => document.getElementById("terms")?.elements.namedItem(name);
const suggestions = () => JSON.parse(inputOf("suggested").value);

function fill(fresh, sent) {
  const before = suggestions();
  const kept = {};
  for (const name of new Set([...Object.keys(before), ...Object.keys(fresh)])) {
    const input = inputOf(name);
    if (!input && name in fresh) kept[name] = fresh[name];
    const isFree = input && input.value === sent.get(name) && (name in before || !input.value);
    // A date that is half typed reads as empty.
    if (!isFree || (input.validity.badInput && !(name in before))) continue;
    if (input.value !== (fresh[name] ?? "")) input.value = fresh[name] ?? "";
    if (name in fresh) kept[name] = fresh[name];
  }
  inputOf("suggested").value = JSON.stringify(kept);
}

function reveal(form, hidden) {
  for (const input of form.querySelectorAll(".field [name], #add_tranche")) {
    const isInUse = input === document.activeElement || input.hasAttribute("aria-invalid") || (input.id !== "add_tranche" && input.value);
    input.closest(".field, button").hidden = hidden.includes(input.name) && !isInUse;
  }
}

async function ask(form) {
  const turn = (asked += 1);
  const sent = withFreshToken(new FormData(form));
  sent.set("step", "suggest");
  const answer = await fetch(form.action, { method: "POST", body: sent }).then((response) => response.json()).catch(() => null);
  if (turn !== asked || !answer || !form.isConnected) return;
  fill(answer.suggested, sent);
  reveal(form, answer.hidden);
  for (const name of answer.opened) inputOf(name)?.closest("details")?.setAttribute("open", "");
  for (const [name, text] of Object.entries(answer.notes)) {
    const note = document.getElementById(`${name}-note`);
    if (note && !note.matches(".error")) note.textContent = text;
  }
}

document.addEventListener("input", ({ target }) => {
  if (target.form?.id !== "terms") return;
  isUnsaved = true;
  const { [target.name]: _typedOver, ...rest } = suggestions();
  inputOf("suggested").value = JSON.stringify(rest);
});

document.addEventListener("change", ({ target }) => {
  if (target.form?.id === "terms" && target.matches(DRIVERS)) ask(target.form);
});

addEventListener("beforeunload", (event) => {
  if (isUnsaved && !document.querySelector("#terms[aria-busy]")) event.preventDefault();
});
