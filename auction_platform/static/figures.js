// Amounts as desks type them. These are only aids: the server reads every figure afresh.
const POWERS = { "": 0, mil: 3, k: 3, mm: 6, mdp: 6, mill: 6, millones: 6, millon: 6, millón: 6, mmdp: 9, "mil millones": 9 };
const PLAIN = new RegExp(String.raw`^\$?\s*([1-9]\d{0,2}(?:,\d{3})+|\d+)(?:\.(\d\d?))?\s*(m|${Object.keys(POWERS).join("|")})$`, "i");

function partsOf(text) {
  const [, whole, fraction = "", word = ""] = text.trim().match(PLAIN) ?? [];
  return whole && whole.length < 20 && { digits: whole.replaceAll(",", ""), fraction, word: word.toLowerCase() };
}

const scaled = ({ digits, fraction }, power) => Number(`${digits}.${fraction}e${power}`);
const grouped = (amount) => amount.toLocaleString("en-US");

// Not a number, where the text is not plain or is a bare "m".
export function amountOf(text) {
  const parts = partsOf(text);
  return parts ? scaled(parts, POWERS[parts.word]) : NaN;
}

// Pesos stay marked as such wherever they could be taken for UDIs, for the server to judge.
function inFull(input, amount) {
  const tranches = JSON.parse(input.closest("[data-tranches]")?.dataset.tranches ?? "null") ?? [input.dataset];
  const keepsSign = /\$|mdp/i.test(input.value) && tranches.some(({ currency }) => currency !== "MXN");
  return (keepsSign ? "$" : "") + grouped(amount);
}

function write(input, amount) {
  input.value = inFull(input, amount);
  input.dispatchEvent(new Event("input", { bubbles: true }));
}

function ask(input, parts) {
  const question = Object.assign(document.createElement("small"), { className: "which-m", role: "alert", textContent: document.body.dataset.whichM });
  for (const amount of [scaled(parts, 3), scaled(parts, 6)]) {
    const answer = Object.assign(document.createElement("button"), { type: "button", className: "small", textContent: grouped(amount) });
    answer.addEventListener("click", () => {
      write(input, amount);
      input.focus();
    });
    question.append(" ", answer);
  }
  input.after(question);
}

// In full and with its separators, so that a missing zero is easy to see.
export function showInFull(input) {
  const parts = /(^|\.)amount$|^part\./.test(input.name ?? "") && partsOf(input.value);
  input.parentElement.querySelector(".which-m")?.remove();
  if (!parts) return;
  if (parts.word === "m") return ask(input, parts);
  const amount = amountOf(input.value);
  if (Number.isSafeInteger(amount) && !/^0\d/.test(parts.digits)) input.value = inFull(input, amount);
}

document.addEventListener("change", ({ target }) => target.matches("input") && showInFull(target));
document.addEventListener("input", ({ target }) => target.parentElement?.querySelector(":scope > .which-m")?.remove());
for (const event of ["answered", "DOMContentLoaded"]) {
  document.addEventListener(event, () => document.querySelectorAll(".entry [name=amount][aria-invalid]").forEach(showInFull));
}

// A phone's keypad for figures may have no minus sign.
const sign = Object.assign(document.createElement("button"), { type: "button", className: "sign", textContent: "±", tabIndex: -1, ariaLabel: document.body.dataset.changeSign });
sign.addEventListener("pointerdown", (event) => event.preventDefault());
sign.addEventListener("click", () => {
  const input = sign.previousElementSibling;
  input.value = input.value.startsWith("-") ? input.value.slice(1) : `-${input.value}`;
  input.dispatchEvent(new Event("input", { bubbles: true }));
});
document.addEventListener("focusin", ({ target }) => {
  if (target.matches("[data-signed]") && matchMedia("(pointer: coarse)").matches) target.after(sign);
  else if (target !== sign) sign.remove();
});
