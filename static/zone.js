// A page in the site of plain files is read long after it was made, so it works out for itself what is next.
"use strict";

const TURNS_SHOWN = 10;
const headline = document.querySelector(".now");
const turns = [...document.querySelectorAll("[data-ends]")];

function refresh() {
  const now = Date.now() / 1000;
  const coming = turns.filter((turn) => turn.dataset.ends > now);
  for (const turn of turns) turn.hidden = turn.dataset.ends <= now;
  document.getElementById("turns")?.append(...coming.slice(0, TURNS_SHOWN));
  for (const note of document.querySelectorAll("[data-true-until]")) note.hidden = note.dataset.trueUntil <= now;
  const isWet = coming.length > 0 && coming[0].dataset.starts <= now;
  headline.textContent = coming.length ? coming[0].dataset[isWet ? "during" : "before"] : headline.dataset.after;
  headline.classList.toggle("wet", isWet);
  headline.hidden = false;
}

refresh();
setInterval(refresh, 30000);
if (location.protocol.startsWith("http")) {
  for (const link of document.querySelectorAll("a[data-subscribes]")) link.href = link.href.replace(/^https?:/, "webcal:");
}
