// Dropping files, and the upload's progress. Without this, the form still posts.

const MAX_BYTES = 2 ** 30;
const MAX_FILES = 100;
const form = document.getElementById("upload");
const sending = document.getElementById("sending");
const refusal = document.getElementById("refusal");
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
  if ([...event.dataTransfer.items].some((item) => item.webkitGetAsEntry()?.isDirectory)) {
    return refuse("Zip the folder first, or drop the files that are in it.");
  }
  input.files = event.dataTransfer.files;
  input.dispatchEvent(new Event("change", { bubbles: true }));
});

form.addEventListener("htmx:beforeRequest", (event) => {
  const files = [...input.files];
  if (files.length > MAX_FILES) refuse(`Send ${MAX_FILES} files at most, or zip them.`);
  else if (files.some((file) => file.size > MAX_BYTES)) refuse("A file may be 1 GB at most. Split it.");
  else return show(0);
  event.preventDefault();
});
form.addEventListener("htmx:xhr:progress", ({ detail }) => {
  if (detail.total) show(detail.loaded / detail.total);
});
form.addEventListener("htmx:afterRequest", ({ detail }) => {
  if (detail.xhr.status === 200) return;
  sending.hidden = true;
  form.reset();
});

function refuse(why) {
  refusal.textContent = why;
  refusal.hidden = false;
  form.reset();
}

function show(share) {
  refusal.hidden = true;
  sending.hidden = false;
  sending.firstElementChild.value = share;
  sending.lastElementChild.textContent = share < 1 ? "Uploading…" : "Reading…";
}
