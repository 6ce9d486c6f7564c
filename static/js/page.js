// What every page needs. Each page still reads without it.

const zone = Intl.DateTimeFormat().resolvedOptions().timeZone;
document.cookie = `zone=${zone}; path=/; max-age=31536000; samesite=lax`;

document.addEventListener("click", async (event) => {
  const button = event.target.closest("button");
  const { confirm: question, opens, copy } = button?.dataset ?? {};
  if (question && !confirm(question)) event.preventDefault();
  if (opens) document.getElementById(opens).showModal();
  if (copy) {
    await navigator.clipboard.writeText(document.getElementById(copy).textContent);
    button.textContent = "Copied";
  }
  for (const menu of document.querySelectorAll(".menu[open]")) {
    if (!menu.contains(event.target)) menu.open = false;
  }
});

// Polls keep a sign-in alive only while someone is reading or typing.
let touched = false;
for (const type of ["keydown", "pointerdown", "wheel"]) {
  document.addEventListener(type, () => (touched = true), { capture: true, passive: true });
}
document.addEventListener("htmx:configRequest", ({ detail }) => {
  if (touched) detail.headers["Upstander-Active"] = "true";
  touched = false;
});

// A request that fails must not look as though it worked. A background poll may only raise this.
document.addEventListener("htmx:afterRequest", ({ detail }) => {
  const failed = detail.xhr.status >= 400 && detail.xhr.status !== 409;
  if (failed || !detail.elt.matches("[data-quiet]")) offline(failed);
});
document.addEventListener("htmx:sendError", ({ detail }) => {
  if (!detail.elt.matches("[data-quiet]")) offline(true);
});

function offline(shown) {
  document.getElementById("offline").hidden = !shown;
}
