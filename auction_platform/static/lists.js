// Searching a list, and ticking its rows.
import { fold } from "./dom.js";
import { refresh } from "./live.js";

const ticksOf = (form, name) => [...form.querySelectorAll(`[type=checkbox][name="${name}"]`)];
const isShown = (tick) => !tick.closest("[hidden]");
const TYPED = "#orders td input, #entry_quote";
let soon;
// Ticks and parts that a search has put out of sight. They do not count meanwhile, and come back with their rows.
const setAside = new Map();
let inSight = [];

function keepTicks() {
  for (const { id, checked, value, isConnected } of inSight) {
    if (!isConnected && !document.getElementById(id)) setAside.set(id, { checked, value });
  }
  inSight = [...document.querySelectorAll(TYPED)];
  for (const input of inSight) {
    Object.assign(input, setAside.get(input.id));
    setAside.delete(input.id);
  }
}

// The server searches a list that has pages.
function search(form) {
  const address = new URL(location.href);
  address.searchParams.delete("page");
  for (const [name, value] of new FormData(form)) value ? address.searchParams.set(name, value) : address.searchParams.delete(name);
  history.replaceState(null, "", address);
  refresh();
}

function narrowDown(box) {
  const words = fold(box.value).split(" ");
  // What is ticked stays in sight, since the button acts on it.
  const isShownItem = (item) => item.querySelector(":checked") || words.every((word) => fold(item.dataset.item).includes(word));
  for (const item of box.closest(".card").querySelectorAll("[data-item]")) item.hidden = !isShownItem(item);
}

function update() {
  document.querySelectorAll("[data-narrows]").forEach(narrowDown);
  for (const all of document.querySelectorAll("[data-ticks]")) {
    const ticks = ticksOf(all.form, all.dataset.ticks);
    const shown = ticks.filter(isShown);
    all.checked = shown.length > 0 && shown.every(({ checked }) => checked);
    all.indeterminate = !all.checked && shown.some(({ checked }) => checked);
    const count = ticks.filter(({ checked }) => checked).length;
    all.form.querySelector("[data-ticked]").textContent = count ? `(${count})` : "";
  }
}

document.addEventListener("input", ({ target }) => {
  if (target.form?.matches("[data-search]")) {
    clearTimeout(soon);
    soon = setTimeout(search, 200, target.form);
  }
  if (target.dataset.ticks) for (const tick of ticksOf(target.form, target.dataset.ticks).filter(isShown)) tick.checked = target.checked;
  // A part typed beside an order is meant to go in.
  if (target.name?.startsWith("part.") && target.value) document.getElementById(target.id.replace("part", "order")).checked = true;
  update();
});

document.addEventListener("submit", (event) => {
  if (!event.target.matches("[data-search]")) return;
  event.preventDefault();
  search(event.target);
});

// A form's answer has its own ticks, and those of orders that were just entered must not come back.
document.addEventListener("answered", () => (inSight = [...document.querySelectorAll(TYPED)]));
document.addEventListener("refreshed", keepTicks);
for (const event of ["refreshed", "answered"]) document.addEventListener(event, update);
keepTicks();
update();
