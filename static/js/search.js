// Offering the time zones that the browser knows, and ticking every hit at once.

const zones = Intl.supportedValuesOf("timeZone").map((name) => new Option(name));
document.getElementById("zones").append(...zones);

document.addEventListener("click", ({ target }) => {
  if (target.matches("[data-all]")) {
    for (const box of document.getElementsByName(target.dataset.all)) {
      box.checked = target.checked && !box.disabled;
    }
  }
});
