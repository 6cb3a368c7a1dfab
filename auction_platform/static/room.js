// The decision room's controls. They only choose amounts and limits: every figure comes back from the server's engine.
import { isOurs, parse, show, swap, withFreshToken } from "./dom.js";
import * as figures from "./figures.js";

// The plot's edges in the chart's view box.
const [LEFT, RIGHT, WIDTH] = [58, 616, 640];
const room = () => document.getElementById("room");
const tranches = () => [...room().querySelectorAll(".tranche")];
const amountOf = (tranche) => figures.amountOf(tranche.querySelector("[data-amount]").value) || 0;
const worthOf = (tranche) => amountOf(tranche) * tranche.dataset.worth;
const isLevel = (step) => step.startsWith("level ");
let asking = false;
const waiting = [];

async function preview(step = "preview") {
  if (!room()) return;
  if (asking) return void (waiting.includes(step) || waiting.push(step));
  asking = true;
  try {
    const data = withFreshToken(new FormData(room()));
    data.set("step", step === "refresh" ? "preview" : step);
    const response = await fetch(room().action, { method: "POST", body: data, signal: AbortSignal.timeout(15000) });
    const page = parse(await response.text());
    if (response.status < 429) show("expired", !isOurs(page));
    if (isLevel(step)) takeChoices(page);
    for (const part of room()?.querySelectorAll("[data-part]") ?? []) {
      const fresh = page.getElementById(part.id);
      // A note answers the last choice, and stays until the next one or until the book changes.
      if (fresh && !(step === "refresh" && part.dataset.note && part.dataset.note === fresh.dataset.note)) swap(part, fresh);
    }
    if (isLevel(step)) room()?.querySelector("[data-note] p")?.scrollIntoView({ block: "nearest" });
  } catch {
    show("offline", true);
  }
  asking = false;
  if (waiting.length) preview(waiting.shift());
}

// Only the server's engine knows the amount at which a level is the cut.
function takeChoices(page) {
  splitTotal.total = null;
  for (const input of room()?.querySelectorAll("[data-amount], [data-limit]") ?? []) {
    input.value = page.getElementById(input.id)?.value ?? input.value;
  }
  placeSliders();
}

// Keeps a tranche within its ceiling, and within what the others leave of the joint maximum.
function choose(tranche, amount, limit = "") {
  const { joint, unit } = room().dataset;
  const others = tranches().filter((each) => each !== tranche).reduce((total, each) => total + worthOf(each), 0);
  const most = Math.min(tranche.dataset.ceiling, (joint - others) / tranche.dataset.worth);
  tranche.querySelector("[data-amount]").value = (Math.floor(Math.max(0, Math.min(amount, most)) / unit) * unit).toLocaleString("en-US");
  tranche.querySelector("[data-limit]").value = limit ?? "";
}

function placeSliders(except) {
  if (!room()) return;
  const all = tranches();
  for (const tranche of all) {
    const slider = tranche.querySelector("[data-drag]");
    if (slider !== except) slider.value = (100 * amountOf(tranche)) / tranche.dataset.ceiling;
    slider.ariaValueText = tranche.querySelector("[data-amount]").value;
  }
  const split = document.getElementById("split");
  if (split && split !== except) split.value = (100 * worthOf(all[0])) / (worthOf(all[0]) + worthOf(all[1]) || 1);
}

function changed(source) {
  placeSliders(source);
  preview();
}

function splitTotal(share) {
  const [first, second] = tranches();
  const total = (splitTotal.total ??= worthOf(first) + worthOf(second));
  choose(second, 0);
  choose(first, Math.round((total * share) / 100 / first.dataset.worth));
  choose(second, (total - worthOf(first)) / second.dataset.worth);
}

function useScenario(decision) {
  tranches().forEach((tranche) => choose(tranche, 0));
  decision.tranches.forEach(({ ticker, amount, limit, underwrite }) => {
    const tranche = tranches().find((each) => each.dataset.ticker === ticker);
    choose(tranche, Number(amount), limit);
    Object.assign(tranche.querySelector("[name$=underwrite]") ?? {}, { checked: underwrite });
  });
}

document.addEventListener("input", ({ target }) => {
  if (!target.closest("#room")) return;
  if (target.matches("[data-hide-names]")) {
    document.body.classList.toggle("hide-names", target.checked);
    return sessionStorage.setItem("hide-names", target.checked ? "yes" : "");
  }
  const tranche = target.closest(".tranche");
  if (target.id === "split") splitTotal(target.value);
  else splitTotal.total = null;
  if (target.matches("[data-drag]")) choose(tranche, (tranche.dataset.ceiling * target.value) / 100);
  changed(target);
});

document.addEventListener("click", ({ target }) => {
  if (target.matches("[data-scenario]")) {
    useScenario(JSON.parse(target.dataset.scenario));
    changed();
  }
});

// On the chart, a click picks a level and a drag moves the amount.
document.addEventListener("pointerdown", (down) => {
  const chart = down.target.closest("[data-chart] svg");
  if (!chart) return;
  const tranche = chart.closest(".tranche");
  const box = chart.getBoundingClientRect();
  const grain = 10 ** (Math.floor(Math.log10(chart.dataset.span)) - 2);
  const gesture = new AbortController();
  let dragged = false;
  const move = ({ clientX }) => {
    dragged ||= Math.abs(clientX - down.clientX) > 4;
    if (!dragged) return;
    const share = (((clientX - box.left) / box.width) * WIDTH - LEFT) / (RIGHT - LEFT);
    choose(tranche, Math.round((share * chart.dataset.span) / grain) * grain);
    changed();
  };
  const end = ({ type }) => {
    gesture.abort();
    const { quote } = down.target.dataset;
    if (type === "pointerup" && !dragged && quote) preview(`level ${tranches().indexOf(tranche)} ${quote}`);
  };
  addEventListener("pointermove", move, gesture);
  addEventListener("pointerup", end, gesture);
  addEventListener("pointercancel", end, gesture);
});

document.addEventListener("submit", (event) => {
  const step = event.submitter?.value ?? "preview";
  if (event.target.id !== "room" || step.startsWith("check")) return;
  event.preventDefault();
  preview(step);
});

// The close brings a new room, which opens on a proposal. Figures that the issuer has already chosen come first.
let lastRoom = room();

function carryChoicesOver() {
  // During a hold there is none.
  if (!room()) return;
  const inputs = (selector) => (lastRoom === room() ? [] : [...(lastRoom?.querySelectorAll(selector) ?? [])]);
  const isChosen = ({ value, defaultValue }) => value !== defaultValue;
  // Linked tranches' amounts only make sense together. Untouched, they are an old proposal, and the new one is better.
  const amounts = inputs("[data-amount]").some(isChosen) ? inputs("[data-amount]") : [];
  for (const { id, value } of [...amounts, ...inputs("[data-limit]").filter(isChosen)]) Object.assign(document.getElementById(id) ?? {}, { value });
  lastRoom = room();
}

function restore() {
  const hidden = Boolean(room() && sessionStorage.getItem("hide-names"));
  document.body.classList.toggle("hide-names", hidden);
  if (room()) room().hide_names.checked = hidden;
  placeSliders(document.activeElement);
}

document.addEventListener("refreshed", ({ detail }) => {
  // A push changes only the header here. The rest of the page follows.
  if (detail === "pushed") return;
  carryChoicesOver();
  restore();
  preview("refresh");
});
restore();
