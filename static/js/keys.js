// One-key shortcuts. A key only ever presses a control that is on the page.

const keysAreOn = () => localStorage.getItem("keys") !== "off";

const keysSwitch = document.getElementById("keys-on");
if (keysSwitch) {
  keysSwitch.checked = keysAreOn();
  keysSwitch.addEventListener("change", () => localStorage.setItem("keys", keysSwitch.checked ? "on" : "off"));
}

document.addEventListener("keydown", (event) => {
  if (event.target.matches("textarea, select, input:not([type=checkbox])")) {
    if (event.key === "Escape") event.target.blur();
    return;
  }
  const modified = event.ctrlKey || event.metaKey || event.altKey;
  if (modified || !keysAreOn() || document.querySelector("dialog[open], [data-leaving]")) return;
  const step = { j: 1, k: -1 }[event.key];
  const control = step ? neighbour(step) : !event.repeat && byKey(event.key);
  if (control) {
    event.preventDefault();
    control.click();
  }
});

function byKey(key) {
  return [...document.querySelectorAll("[data-key]")].find((each) => each.dataset.key === key);
}

function neighbour(step) {
  const links = [...document.querySelectorAll("[data-step]")];
  const here = links.findIndex((link) => link.matches("[aria-current]"));
  return here < 0 ? document.querySelector(".item") : links[here + step];
}
