import { fitTables, stackAlike } from "./tables.js";

export const parse = (html) => new DOMParser().parseFromString(html, "text/html");
export const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));
export const isOurs = (page) => page.body.dataset.person === document.body.dataset.person;
export const fold = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase().trim();

export function show(id, visible) {
  document.getElementById(id).hidden = !visible;
}

export function showRefusal(text) {
  document.getElementById("refused").textContent = text ?? "";
  show("refused", Boolean(text));
}

// Signing in again, in another tab, changes the token. It may be someone else who did, so the page says whose it is.
export function withFreshToken(data) {
  const token = document.cookie.match(/(?:^|; )csrftoken=([^;]+)/);
  if (token) data.set("csrfmiddlewaretoken", token[1]);
  data.set("page_of", document.body.dataset.person);
  return data;
}

const served = new WeakMap();

// Replaces a region, keeping the focus and the scrolling. One that the server has not changed is left alone.
export function swap(region, fresh) {
  const html = fresh.outerHTML;
  if (served.get(region) === html) return;
  const focused = region.contains(document.activeElement) ? document.activeElement : null;
  const scrollers = (root) => [root, ...root.querySelectorAll(".scroll")];
  const offsets = scrollers(region).map((each) => [each.scrollLeft, each.scrollTop]);
  stackAlike(region, fresh);
  // What is typed in a search box may be newer than the page that came.
  const search = region.querySelector("[data-search]");
  if (search) fresh.querySelector("[data-search]")?.replaceWith(search);
  region.replaceWith(fresh);
  fitTables();
  served.set(fresh, html);
  scrollers(fresh).forEach((each, index) => offsets[index] && each.scrollTo(...offsets[index]));
  const sameLink = (link) => focused.href && link.href === focused.href;
  if (focused) (document.getElementById(focused.id) ?? [...fresh.querySelectorAll("a")].find(sameLink))?.focus({ preventScroll: true });
  document.dispatchEvent(new Event("swapped"));
}

// Puts the focus where the next key belongs. A page that arrives stays at its top, and opens no phone's keyboard.
export function settle(root, { isArriving = false } = {}) {
  const check = root.matches?.("[data-check]") ? root : root.querySelector("[data-check]");
  const asked = check && (check.querySelector(".slips :not(:checked)[required]") ?? check.querySelector("#operation_code, #reference, [data-binding]"));
  const wanted = root.querySelector("[data-focus]");
  if (wanted) return wanted.focus();
  if (asked) {
    // The figures come first. Typing the code then brings it into view.
    const isOnFirstScreen = check.getBoundingClientRect().bottom + scrollY <= innerHeight;
    isOnFirstScreen ? scrollTo(0, 0) : check.scrollIntoView();
    return asked.focus({ preventScroll: true });
  }
  if (isArriving && matchMedia("(pointer: coarse)").matches) return;
  const inputs = [...root.querySelectorAll("[data-start] :is(input:not([type=hidden]), select)")];
  // A draft's first figure is not typed over by a key meant for a new row.
  const isEmpty = (input) => ![...(input.closest("tr")?.querySelectorAll("input, select") ?? [])].some(({ value }) => value);
  (isArriving ? inputs.find(isEmpty) : inputs[0])?.focus({ preventScroll: isArriving });
}

// Shows that something long is under way, and returns the function that ends it. It reports a share when given one.
export function startProgress() {
  const bar = document.querySelector("#working progress");
  const began = performance.now();
  const timer = setInterval(() => {
    bar.nextElementSibling.textContent = `${Math.round((performance.now() - began) / 1000)} s`;
    show("working", true);
  }, 500);
  return {
    report: (share) => (share < 1 ? (bar.value = share) : bar.removeAttribute("value")),
    end() {
      clearInterval(timer);
      bar.removeAttribute("value");
      show("working", false);
    },
  };
}
