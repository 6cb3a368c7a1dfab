// Countdowns run on the server's clock. The browser only measures how much time has gone by since it last asked.
import { show } from "./dom.js";
import { paced } from "./pace.js";

const KEPT_READINGS = 6;
let offset = null;
let readings = [];
let failures = 0;
const announced = new Set();

export async function resync() {
  if (!document.querySelector("[data-until], [data-socket]")) return;
  const asked = performance.now();
  try {
    const response = await fetch("/api/v1/time", { signal: AbortSignal.timeout(4000), credentials: "omit" });
    const now = Date.parse((await response.json()).now);
    if (Number.isNaN(now)) throw new Error("no time");
    take([now - (asked + performance.now()) / 2]);
  } catch {
    show("offline", true);
    clearTimeout(resync.retry);
    resync.retry = setTimeout(resync, paced(1, failures++));
  }
}

// The socket's word of the time is always a little old, so the one that left least time to bid is the truest.
export const hearTime = (now) => take([...readings, Date.parse(now) - performance.now()]);

function take(latest) {
  readings = latest.slice(-KEPT_READINGS);
  offset = Math.max(...readings);
  failures = 0;
  clearTimeout(resync.retry);
  show("offline", false);
  draw();
}

// In milliseconds, or null until the server has told its time.
export const timeLeft = (until) => (offset === null ? null : Date.parse(until) - performance.now() - offset);

function draw() {
  if (offset === null) return;
  for (const timer of document.querySelectorAll("[data-until]")) {
    const left = timeLeft(timer.dataset.until);
    const seconds = Math.max(0, Math.floor(left / 1000));
    const days = Math.floor(seconds / 86400);
    const parts = [(seconds / 3600) % 24, (seconds / 60) % 60, seconds % 60];
    timer.textContent = (days ? `${days} d ` : "") + parts.map((part) => String(Math.floor(part)).padStart(2, "0")).join(":");
    timer.classList.toggle("urgent", seconds < 60);
    if (left < -1500 && !announced.has(timer.dataset.until)) {
      announced.add(timer.dataset.until);
      document.dispatchEvent(new Event("deadline"));
    }
  }
}

let lastTick = Date.now();
setInterval(() => {
  // A jump in the wall clock is the only sign that the machine slept.
  if (Math.abs(Date.now() - lastTick) > 5000 && !document.hidden) resync();
  lastTick = Date.now();
  draw();
}, 200);
if (!document.querySelector("[data-socket]")) setInterval(resync, 10000);
document.addEventListener("swapped", draw);
document.addEventListener("visibilitychange", () => document.hidden || resync());
addEventListener("online", resync);
addEventListener("offline", resync);
resync();
