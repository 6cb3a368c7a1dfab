import "./clock.js";
import "./curves.js";
import "./downloads.js";
import "./estimates.js";
import "./figures.js";
import "./forms.js";
import "./kept_code.js";
import "./lists.js";
import "./live.js";
import "./pasting.js";
import "./room.js";
import "./rows.js";
import "./terms.js";
import "./unsent.js";
import { settle } from "./dom.js";

// On a slow line someone may be typing already, and the rest of a figure must not land in another field.
if (!document.activeElement.matches("input, select, textarea")) settle(document, { isArriving: true });

document.addEventListener("click", ({ target }) => {
  if (target.closest("[data-print]")) window.print();
  const link = target.closest(".faults a");
  if (link) document.getElementById(link.hash.slice(1))?.closest("details")?.setAttribute("open", "");
});
