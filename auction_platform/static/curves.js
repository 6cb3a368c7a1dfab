// Every bidder gets the same demand curve. Its own levels are marked here, from its own table.

function markOwnLevels() {
  const levels = new Set(document.getElementById("own")?.dataset.levels.split("\t"));
  for (const figure of document.querySelectorAll("[data-curve]")) {
    figure.querySelectorAll("circle.own").forEach((dot) => dot.remove());
    for (const step of figure.querySelectorAll(".step")) {
      if (!levels.has(`${figure.dataset.curve} ${step.dataset.quote}`)) continue;
      const dot = document.createElementNS(step.namespaceURI, "circle");
      const [x, y, width] = [step.x, step.y, step.width].map(({ baseVal }) => baseVal.value);
      for (const [name, value] of Object.entries({ class: "own", cx: x + width / 2, cy: y, r: 6 })) dot.setAttribute(name, value);
      step.parentElement.append(dot);
    }
  }
}

document.addEventListener("refreshed", markOwnLevels);
markOwnLevels();
