// The review screen's keys. A key only ever presses a control that is on the page.

const keysOn = document.getElementById("keys-on");
keysOn.checked = localStorage.getItem("keys") !== "off";
keysOn.addEventListener("change", () => localStorage.setItem("keys", keysOn.checked ? "on" : "off"));

// False while the screen is being replaced, so that a key never decides a case nobody has seen.
let ready = true;

document.addEventListener("keydown", (event) => {
  if (event.target.matches("textarea, select, input:not([type=checkbox])")) {
    if (event.key === "Escape") event.target.blur();
    return;
  }
  const modified = event.ctrlKey || event.metaKey || event.altKey;
  if (modified || !ready || !keysOn.checked || document.querySelector("dialog[open]")) return;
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

const bringsACase = (target) => ["desk", "case"].includes(target.id);

document.addEventListener("htmx:beforeRequest", (event) => {
  const { target, elt } = event.detail;
  if (!bringsACase(target)) return;
  const boxes = [...document.querySelectorAll("#case form[action] textarea")];
  const unsaved = boxes.some((box) => box.value.trim() && box.form !== elt);
  if (unsaved && !confirm("Go on, and lose what you wrote and did not save?")) {
    event.preventDefault();
    return;
  }
  ready = false;
  event.detail.xhr.addEventListener("loadend", () => (ready = true));
});

let queueScroll = 0;
document.addEventListener("htmx:beforeSwap", () => {
  queueScroll = document.getElementById("queue").scrollTop;
});

document.addEventListener("htmx:afterSwap", ({ target }) => {
  document.getElementById("queue").scrollTop = queueScroll;
  if (target.id === "conversation") centre(".line.worst", ".line.pinned");
  markRow();
  if (!bringsACase(target)) return;
  if (document.activeElement === document.body) {
    document.getElementById("case-title").focus({ preventScroll: true });
  }
  window.scrollTo(0, 0);
  arrive();
});

// The queue and the case are replaced apart, so neither reply knows what the other shows.
function markRow() {
  const { row } = document.getElementById("case").dataset;
  for (const item of document.querySelectorAll(".item")) {
    if (item.id === row) item.setAttribute("aria-current", "true");
    else item.removeAttribute("aria-current");
  }
}

function arrive() {
  // The queue shows its first case without a redirect. A reload must come back to that case.
  const { address } = document.getElementById("case").dataset;
  if (address && address.split("?")[0] !== location.pathname) history.replaceState(history.state, "", address);
  centre(".line.worst", ".line.pinned");
  const [queue, item] = [document.getElementById("queue"), document.querySelector(".item[aria-current]")];
  const top = item ? item.offsetTop - queue.scrollTop : 0;
  if (item && (top < 0 || top + item.offsetHeight > queue.clientHeight)) centre(".item[aria-current]");
}

// Scrolls the column alone; scrollIntoView would move a narrow page too.
function centre(...selectors) {
  const element = selectors.map((each) => document.querySelector(each)).find(Boolean);
  const column = element?.closest(".scroll, #queue");
  if (column) column.scrollTop = element.offsetTop - column.clientHeight / 2 + 30;
}

arrive();
