// A long export shows that it is under way, and a refused one says why.
import { showRefusal, startProgress } from "./dom.js";

document.addEventListener("click", async (event) => {
  const link = event.target.closest("a[download]");
  if (!link || link.href.startsWith("blob:") || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  const progress = startProgress();
  try {
    const response = await fetch(link.href);
    if (!response.ok) return showRefusal((await response.json()).detail);
    showRefusal(null);
    const named = response.headers.get("Content-Disposition")?.match(/filename\*?=(?:utf-8'')?"?([^";]+)/);
    const file = Object.assign(document.createElement("a"), {
      href: URL.createObjectURL(await response.blob()),
      download: named ? decodeURIComponent(named[1]) : link.download,
    });
    file.click();
    setTimeout(() => URL.revokeObjectURL(file.href), 60000);
  } catch {
    location.assign(link.href);
  } finally {
    progress.end();
  }
});
