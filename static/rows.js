// Tables of inputs: there is always a blank row at the end, and cells can be pasted from a spreadsheet.
"use strict";
for (const table of document.querySelectorAll("[data-rows]")) {
  const body = table.querySelector("tbody");
  const inputsOf = (row) => [...row.querySelectorAll("input")];
  const keepBlankRow = () => {
    if (!inputsOf(body.lastElementChild).some((input) => input.value)) return;
    body.append(body.lastElementChild.cloneNode(true));
    inputsOf(body.lastElementChild).forEach((input) => (input.value = ""));
  };
  table.addEventListener("input", keepBlankRow);
  table.addEventListener("paste", (event) => {
    const text = event.clipboardData.getData("text").replace(/[\r\n]+$/, "");
    if (!/[\t\n]/.test(text)) return;
    event.preventDefault();
    let row = event.target.closest("tr");
    const column = inputsOf(row).indexOf(event.target);
    for (const line of text.split(/\r?\n/).filter((line) => line.trim())) {
      const cells = line.split("\t");
      inputsOf(row).slice(column, column + cells.length).forEach((input, index) => (input.value = cells[index].trim()));
      keepBlankRow();
      row = row.nextElementSibling ?? row;
    }
  });
}
