// Ticking every case at once, and printing a case file.

document.addEventListener("click", ({ target }) => {
  if (target.matches("[data-print]")) print();
  if (target.matches("[data-all]")) {
    for (const box of document.getElementsByName(target.dataset.all)) box.checked = target.checked;
  }
});
