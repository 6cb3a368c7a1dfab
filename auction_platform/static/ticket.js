// An exchange order's form shows only the inputs that its type uses, and the books of the security that is chosen.
// An input that holds something is never hidden: the server would read it.
import { refresh } from "./live.js";

const FOLLOWED = "[name=symbol], [name=contract]";
const box = document.querySelector("[data-uses]");

function reveal() {
  const inputs = box.closest("form").elements;
  const deciding = Object.entries(JSON.parse(box.dataset.uses)).filter(([name]) => inputs.namedItem(name));
  const used = deciding.flatMap(([name, uses]) => uses[inputs.namedItem(name).value] ?? []);
  for (const name of deciding.flatMap(([, uses]) => uses["*"])) {
    const input = inputs.namedItem(name);
    const isInUse = input.value || input === document.activeElement || input.hasAttribute("aria-invalid");
    input.closest(".field").hidden = !(used.includes(name) || isInUse);
  }
}

// The page's polls ask for this address.
function follow() {
  const address = new URL(location.href);
  for (const input of box.querySelectorAll(FOLLOWED)) address.searchParams.set(input.name, input.value);
  history.replaceState(null, "", address);
}

box.addEventListener("change", ({ target }) => {
  reveal();
  if (!target.matches(FOLLOWED)) return;
  follow();
  refresh();
});
reveal();
follow();
