// What is typed in a case is kept by the server, so that it is still there after a look elsewhere.

// Each box's id, and the name that it is kept under. Leaving any other box with text in it asks first.
const KEPT_BOXES = { id_note: "note", id_public_reason: "public_reason", margin: "for_colleagues" };
const TYPING_PAUSE_MS = 400;

let typingTimer;
let unsaved = false;

const textBoxes = () => [...document.querySelectorAll("#case form[action] textarea")];
const isKept = (box) => box.id in KEPT_BOXES;

function keep(boxes) {
  clearTimeout(typingTimer);
  const panel = document.querySelector("[data-unsent]");
  if (!unsaved || !panel) return;
  unsaved = false;
  fetch(panel.dataset.unsent, {
    method: "POST",
    headers: { "X-CSRFToken": panel.querySelector("[name=csrfmiddlewaretoken]").value },
    body: new URLSearchParams(boxes.filter(isKept).map((box) => [KEPT_BOXES[box.id], box.value])),
    keepalive: true,
  }).catch(() => (unsaved = true));
}

document.addEventListener("input", ({ target }) => {
  if (!isKept(target)) return;
  unsaved = true;
  clearTimeout(typingTimer);
  typingTimer = setTimeout(() => keep(textBoxes()), TYPING_PAUSE_MS);
});

window.addEventListener("beforeunload", (event) => {
  keep(textBoxes());
  if (textBoxes().some((box) => box.value.trim() && !isKept(box))) event.preventDefault();
});

document.addEventListener("htmx:confirm", (event) => {
  const { target, elt } = event.detail;
  if (!["desk", "case"].includes(target?.id)) return;
  const left = textBoxes().filter((box) => box.form !== elt);
  // After a verdict, nobody comes back to send what they wrote for colleagues.
  const lost = left.some((box) => box.value.trim() && (!isKept(box) || elt.id === "decision"));
  if (lost && !confirm("Go on, and lose what you wrote and did not save?")) event.preventDefault();
  else keep(left);
});

// A refused decision brings its text back, which the server has not kept.
document.addEventListener("htmx:afterSwap", ({ detail }) => {
  if (detail.xhr?.status === 409) unsaved = true;
});
