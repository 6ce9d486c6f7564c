// Ticking every case at once, and printing a case file.

document.addEventListener("click", ({ target }) => {
  if (target.matches("[data-print]")) print();
  if (target.matches("[data-all]")) {
    for (const box of document.getElementsByName(target.dataset.all)) box.checked = target.checked;
  }
});

document.addEventListener("change", ({ target }) => {
  const all = document.querySelector(`[data-all="${target.name}"]`);
  if (all) all.checked = [...document.getElementsByName(target.name)].every((box) => box.checked);
});

// A second press must not decide cases that have only just appeared.
for (const button of document.querySelectorAll("[data-unread]")) {
  button.disabled = true;
  setTimeout(() => (button.disabled = false), 700);
}
