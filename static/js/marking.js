// Selecting words in the message puts them in the form that opens a case.

document.addEventListener("selectionchange", () => {
  const [text, field] = [document.querySelector("#focus .text"), document.getElementById("id_words")];
  const selection = document.getSelection();
  if (!field || selection.isCollapsed) return;
  if (text.contains(selection.anchorNode) && text.contains(selection.focusNode)) {
    field.value = selection.toString().replace(/\s+/g, " ").trim();
  }
});
