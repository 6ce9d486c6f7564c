// Selecting words in the conversation puts them in the form that proposes a term.
// A module, so that it runs once however often the review screen is swapped in.

document.addEventListener("selectionchange", () => {
  const [selection, field] = [document.getSelection(), document.getElementById("proposal-words")];
  const text = selection.anchorNode?.parentElement?.closest("#conversation .text");
  if (!field || !text?.contains(selection.focusNode) || selection.isCollapsed) return;
  field.value = selection.toString().replace(/\s+/g, " ").trim();
  document.getElementById("proposal").open = true;
});
