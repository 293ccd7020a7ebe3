// Search, folding and locks in the valve timetable.
"use strict";
{
  const table = document.querySelector(".timetable");
  const rows = [...table.tBodies[0].rows];
  const search = document.getElementById("find-valve");
  const depthOf = (row) => Number(row.dataset.depth);
  const FIRST_SHIFT = 2; // After the name and the rate.

  function showRows() {
    const wanted = folded(search.value);
    let foldedAt = Infinity;
    for (const row of rows) {
      if (depthOf(row) <= foldedAt) foldedAt = Infinity;
      row.hidden = wanted ? !folded(row.cells[0].textContent).includes(wanted) : depthOf(row) > foldedAt;
      if (foldedAt === Infinity && row.cells[0].querySelector("[aria-expanded=false]")) foldedAt = depthOf(row);
    }
    document.getElementById("no-valve").hidden = rows.some((row) => !row.hidden);
  }

  search.addEventListener("input", showRows);
  let isAllFolded = false;
  document.getElementById("fold-all").addEventListener("click", ({ target }) => {
    isAllFolded = !isAllFolded;
    [target.textContent, target.dataset.other] = [target.dataset.other, target.textContent];
    // The trunk stays open: folding it would leave a single row.
    const trunkDepth = rows.findIndex((row, index) => depthOf(row) !== index || rows.slice(index + 1).some((r) => depthOf(r) <= index));
    for (const row of rows) row.querySelector(".fold")?.setAttribute("aria-expanded", !isAllFolded || depthOf(row) < trunkDepth);
    showRows();
  });
  table.addEventListener("click", ({ target }) => {
    if (!target.matches(".fold")) return;
    target.setAttribute("aria-expanded", target.getAttribute("aria-expanded") === "false");
    showRows();
  });

  if ("lockable" in table.dataset) {
    const form = document.getElementById("adjust");
    const perDay = Number(table.dataset.shiftsPerDay);
    const planned = new Map(); // What each changed cell showed before.
    const isShift = (cell) => cell?.matches("td.on, td.off");

    const wish = (cell, state) => {
      if (!planned.has(cell)) planned.set(cell, { className: cell.className, label: cell.ariaLabel });
      ({ className: cell.className, label: cell.ariaLabel } = planned.get(cell));
      if (state === (cell.dataset.lock ?? "free")) {
        delete cell.dataset.wish;
        planned.delete(cell);
      } else {
        cell.dataset.wish = state;
        cell.ariaLabel = table.dataset[state];
        if (state !== "free") cell.classList.replace(...(state === "open" ? ["off", "on"] : ["on", "off"]));
      }
      form.elements.locks.value = [...planned.keys()]
        .map(({ cellIndex, parentElement, dataset }) => {
          const shift = cellIndex - FIRST_SHIFT;
          return [parentElement.dataset.valve, Math.floor(shift / perDay) + 1, (shift % perDay) + 1, dataset.wish].join("-");
        })
        .join(" ");
      document.getElementById("pending").hidden = !planned.size;
      document.getElementById("pending-count").textContent = planned.size;
    };

    // The first click asks for the opposite of the plan, the second keeps the plan's state, the third lets go.
    const cycle = (cell) => {
      if (!isShift(cell) || cell.matches(".repair")) return;
      const isOpen = (planned.get(cell)?.className ?? cell.className).split(" ").includes("on");
      const states = isOpen ? ["closed", "open", "free"] : ["open", "closed", "free"];
      wish(cell, states[(states.indexOf(cell.dataset.wish ?? cell.dataset.lock ?? "free") + 1) % states.length]);
    };

    let current = rows[0].cells[FIRST_SHIFT];
    current.tabIndex = 0;
    const moveTo = (cell) => {
      if (!isShift(cell)) return;
      current.removeAttribute("tabindex");
      current = cell;
      current.tabIndex = 0;
      current.focus();
    };

    table.addEventListener("click", ({ target }) => {
      moveTo(target.closest("td"));
      cycle(target.closest("td"));
    });
    table.addEventListener("keydown", (event) => {
      const cell = event.target;
      const step = { ArrowLeft: [0, -1], ArrowRight: [0, 1], ArrowUp: [-1, 0], ArrowDown: [1, 0] }[event.key];
      if (!isShift(cell) || !(step || event.key === "Enter" || event.key === " ")) return;
      event.preventDefault();
      if (!step) return cycle(cell);
      const shown = rows.filter((row) => !row.hidden);
      moveTo(shown[shown.indexOf(cell.parentElement) + step[0]]?.cells[cell.cellIndex + step[1]]);
    });
    document.getElementById("undo-locks").addEventListener("click", () => {
      for (const cell of [...planned.keys()]) wish(cell, cell.dataset.lock ?? "free");
    });
  }
}
