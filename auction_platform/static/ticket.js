// An exchange order's form shows only the inputs that its type uses, and the books of the security that is chosen.
// An input that holds something is never hidden: the server would read it. Choosing another type empties those that it
// does not use, and choosing the first again fills them back in.
import { refresh } from "./live.js";

const FOLLOWED = "[name=symbol], [name=contract]";
const box = document.querySelector("[data-uses]");

function reveal(chosen) {
  const inputs = box.closest("form").elements;
  const deciding = Object.entries(JSON.parse(box.dataset.uses)).filter(([name]) => inputs.namedItem(name));
  const used = deciding.flatMap(([name, uses]) => uses[inputs.namedItem(name).value] ?? []);
  for (const name of deciding.flatMap(([, uses]) => uses["*"])) {
    const input = inputs.namedItem(name);
    if (deciding.some(([each, uses]) => each === chosen && uses["*"].includes(name))) {
      setAside(input, used.includes(name));
    }
    const isInUse = input.value || input === document.activeElement || input.hasAttribute("aria-invalid");
    input.closest(".field").hidden = !(used.includes(name) || isInUse);
  }
}

function setAside(input, isUsed) {
  if (isUsed) input.value ||= input.dataset.aside ?? "";
  else if (input.value) [input.dataset.aside, input.value] = [input.value, ""];
}

// The page's polls ask for this address.
function follow() {
  const address = new URL(location.href);
  for (const input of box.querySelectorAll(FOLLOWED)) address.searchParams.set(input.name, input.value);
  history.replaceState(null, "", address);
}

box.addEventListener("change", ({ target }) => {
  reveal(target.name);
  if (!target.matches(FOLLOWED)) return;
  follow();
  refresh();
});
reveal();
follow();
