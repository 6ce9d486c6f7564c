// The review screen: moving between cases, and keeping a slip from deciding one.

// After a verdict, the next case cannot be decided for this long: nobody has read it yet.
const UNREAD_MS = 700;
let followsAVerdict = false;

const bringsACase = (target) => ["desk", "case"].includes(target.id);

document.addEventListener("htmx:beforeRequest", (event) => {
  const { target, elt } = event.detail;
  if (!bringsACase(target)) return;
  followsAVerdict = elt.matches("#decision, [id^=support-]");
  // Keys do nothing while the screen is being replaced.
  document.body.toggleAttribute("data-leaving", true);
  event.detail.xhr.addEventListener("loadend", () => document.body.removeAttribute("data-leaving"));
});

document.addEventListener("click", (event) => {
  if (!event.target.closest("#decision [value=confirm]")) return;
  const boxes = [...document.querySelectorAll("[type=checkbox][name=rejected_highlights]")];
  if (!boxes.length) return;
  const [sanction] = document.getElementById("id_sanction").selectedOptions;
  const question = `You marked every highlight wrong. Confirm the case all the same?\n\nSanction: ${sanction.text}`;
  if (boxes.every((box) => box.checked) && !confirm(question)) event.preventDefault();
});

function pauseVerdicts() {
  for (const button of document.querySelectorAll(".verdicts button")) {
    button.disabled = true;
    setTimeout(() => (button.disabled = false), UNREAD_MS);
  }
}

// Each part is changed in place, and only if it differs, so that an open menu stays open.
function followTheList() {
  for (const { dataset, content } of document.querySelectorAll("template[data-updates]")) {
    const [part, fresh] = [document.getElementById(dataset.updates), content.firstElementChild];
    if (part && part.innerHTML !== fresh.innerHTML) part.innerHTML = fresh.innerHTML;
  }
}

let queueScroll = 0;
document.addEventListener("htmx:beforeSwap", () => {
  queueScroll = document.getElementById("queue").scrollTop;
});

document.addEventListener("htmx:afterSwap", ({ target }) => {
  document.getElementById("queue").scrollTop = queueScroll;
  if (target.id === "conversation") centre(".line.worst", ".line.pinned");
  markRow();
  if (target.id === "queue") followTheList();
  if (!bringsACase(target)) return;
  if (followsAVerdict) pauseVerdicts();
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
