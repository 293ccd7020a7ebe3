// Small comforts for every page. All pages work without them.
"use strict";

const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase().trim();

let plotlyLoaded;
const withPlotly = (src) =>
  (plotlyLoaded ??= new Promise((onload) =>
    requestAnimationFrame(() => setTimeout(() => document.head.append(Object.assign(document.createElement("script"), { src, onload }))))));

function reveal(element) {
  for (let fold = element.closest("details"); fold; fold = fold.parentElement.closest("details")) fold.open = true;
}

document.querySelectorAll("[data-needs-script]").forEach((element) => (element.hidden = false));
document.querySelectorAll("[aria-invalid=true]").forEach(reveal);
document.querySelector("[data-focus]")?.focus();

const timeZone = document.querySelector("[data-guess-time-zone] select[name$=time_zone]");
const guess = Intl.DateTimeFormat().resolvedOptions().timeZone;
if (timeZone && [...timeZone.options].some((option) => option.value === guess)) timeZone.value = guess;

let hasUnsavedChanges = false;
addEventListener("beforeunload", (event) => hasUnsavedChanges && event.preventDefault());

document.addEventListener("input", ({ target }) => {
  if (target.dataset.filter) {
    const wanted = folded(target.value);
    for (const row of document.getElementById(target.dataset.filter).tBodies[0].rows) {
      row.hidden = !folded(row.cells[0].textContent).includes(wanted);
    }
    return;
  }
  if (target.dataset.limitMb) {
    target.setCustomValidity(target.files[0]?.size > target.dataset.limitMb * 1e6 ? target.dataset.tooLarge : "");
    target.reportValidity();
  }
  const group = target.closest("[data-unticks]");
  if (group) document.getElementById(group.dataset.unticks).checked = false;
  hasUnsavedChanges ||= Boolean(target.closest("[data-guard]"));
});

document.addEventListener("focusin", ({ target }) => {
  if (target.dataset?.suggest && !target.value) target.value = target.dataset.suggest;
});

document.addEventListener("keydown", (event) => {
  if (event.key === "Enter" && event.target.type === "search" && !event.target.name) event.preventDefault();
});

document.addEventListener("submit", (event) => {
  const form = event.target;
  if (form.matches("[data-guard]")) hasUnsavedChanges = false;
  // A double click must not make two of anything.
  if (event.timeStamp - (form.sentAt ?? -Infinity) < 800) event.preventDefault();
  else form.sentAt = event.timeStamp;
});

document.addEventListener("click", ({ target }) => {
  document.querySelectorAll(".menu[open]").forEach((menu) => menu.contains(target) || (menu.open = false));
});

document.addEventListener("change", ({ target }) => target.closest("[data-sends-itself]")?.submit());

document.addEventListener("click", async ({ target }) => {
  if (!target.dataset?.copies) return;
  const box = document.getElementById(target.dataset.copies);
  box.select();
  // The clipboard's own interface is missing on a plain http address.
  const isCopied = await (navigator.clipboard?.writeText(box.value).then(() => true, () => false) ?? false);
  if (isCopied || document.execCommand("copy")) target.parentElement.querySelector("[role=status]").textContent = target.dataset.copied;
});
