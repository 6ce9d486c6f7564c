// Dropping files, and the upload's progress. Without this, the form still posts.

const MAX_BYTES = 2 ** 30;
const form = document.getElementById("upload");
const sending = document.getElementById("sending");
const input = form.elements.files;

// Anywhere on the page will do: a file that missed the box would be opened by the browser.
document.addEventListener("dragover", (event) => {
  if (!event.dataTransfer.types.includes("Files")) return;
  event.preventDefault();
  form.classList.add("over");
});
document.addEventListener("dragleave", ({ relatedTarget }) => {
  if (!relatedTarget) form.classList.remove("over");
});
document.addEventListener("drop", (event) => {
  event.preventDefault();
  form.classList.remove("over");
  if (!event.dataTransfer.files.length || !sending.hidden) return;
  input.files = event.dataTransfer.files;
  input.dispatchEvent(new Event("change", { bubbles: true }));
});

form.addEventListener("htmx:beforeRequest", (event) => {
  const tooLarge = [...input.files].some((file) => file.size > MAX_BYTES);
  document.getElementById("too-large").hidden = !tooLarge;
  if (tooLarge) event.preventDefault();
  else show(0);
});
form.addEventListener("htmx:xhr:progress", ({ detail }) => {
  if (detail.total) show(detail.loaded / detail.total);
});
form.addEventListener("htmx:afterRequest", ({ detail }) => {
  if (detail.xhr.status === 200) return;
  sending.hidden = true;
  form.reset();
});

function show(share) {
  sending.hidden = false;
  sending.firstElementChild.value = share;
  sending.lastElementChild.textContent = share < 1 ? "Uploading…" : "Reading…";
}
