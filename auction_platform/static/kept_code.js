// A signer may keep the operation code in this tab, for one auction. A browser may write a tab's storage to disk, so
// the code is kept under a key that the server gives only to this sign-in's pages.
const PREFIX = "code ";
const bytesOf = (hex) => Uint8Array.from(hex.match(/../g), (pair) => parseInt(pair, 16));
const keyOf = (input) => crypto.subtle.importKey("raw", bytesOf(input.dataset.key), "AES-GCM", false, ["encrypt", "decrypt"]);
const placeOf = (input) => PREFIX + input.dataset.auction;

async function keep(input) {
  const [iv, code] = [crypto.getRandomValues(new Uint8Array(12)), new TextEncoder().encode(input.value)];
  const sealed = await crypto.subtle.encrypt({ name: "AES-GCM", iv }, await keyOf(input), code);
  sessionStorage.setItem(placeOf(input), JSON.stringify([[...iv], [...new Uint8Array(sealed)]]));
}

async function offer() {
  const input = document.querySelector("#operation_code[data-key]");
  const choice = document.getElementById("keep-code");
  if (!input || !crypto.subtle || !choice.parentElement.hidden) return;
  choice.parentElement.hidden = false;
  const kept = sessionStorage.getItem(placeOf(input));
  if (!kept) return;
  try {
    // Sent again and again, a wrong code would lock its institution out.
    if (input.hasAttribute("data-refused")) sessionStorage.removeItem(placeOf(input));
    else {
      const [iv, sealed] = JSON.parse(kept).map((each) => Uint8Array.from(each));
      const code = await crypto.subtle.decrypt({ name: "AES-GCM", iv }, await keyOf(input), sealed);
      // Selected, so that typing the code from habit replaces it.
      if (!input.value) Object.assign(input, { value: new TextDecoder().decode(code) }).setSelectionRange(0, 200);
    }
    choice.checked = true;
  } catch {
    sessionStorage.removeItem(placeOf(input));
  }
}

function forgetWhatIsOver() {
  const isOver = document.querySelector("#status:is(.closed, .allocated, .void, .cancelled)");
  const here = PREFIX + document.querySelector("main").dataset.socket;
  for (const name of Object.keys(sessionStorage)) {
    if (name.startsWith(PREFIX) && (!document.body.dataset.person || (isOver && name === here))) sessionStorage.removeItem(name);
  }
}

document.addEventListener("submit", ({ target, submitter }) => {
  const input = target.querySelector("#operation_code[data-key]");
  const signs = ["sign", "enter"].includes(submitter?.value);
  if (signs && input?.value && document.getElementById("keep-code").checked) keep(input);
});
document.addEventListener("change", ({ target }) => {
  if (target.id === "keep-code" && !target.checked) sessionStorage.removeItem(placeOf(target.form.operation_code));
});
document.addEventListener("answered", offer);
document.addEventListener("refreshed", forgetWhatIsOver);
forgetWhatIsOver();
offer();
