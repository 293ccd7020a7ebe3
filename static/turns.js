// Adjusting a rota. A zone's turns move together, so that they stay regular. The server says what follows.
"use strict";
{
  const form = document.getElementById("turns");
  const state = JSON.parse(document.getElementById("state").textContent);
  const { hours, step, groups } = state;
  const lines = [...form.querySelectorAll("[data-zone]")];
  const [effects, undo] = ["effects", "undo"].map((id) => document.getElementById(id));
  const history = [];
  let { zones } = state;
  let timer, latest = 0, drag;

  const within = (hour, period) => ((hour % period) + period) % period;
  const nearest = (change, period) => within(change + period / 2, period) - period / 2;
  const clock = (hour) => [Math.floor(within(hour, 24)), Math.round((hour % 1) * 60)].map((part) => String(part).padStart(2, "0")).join(":");
  const isAlways = (turns) => turns.length === 1 && turns[0][1] - turns[0][0] >= hours;
  const indexOf = (element) => Number(element.closest("[data-zone]").dataset.zone);
  const daily = (opens, closes) => Array.from({ length: hours / 24 }, (_, day) => [24 * day + opens, 24 * day + closes]);

  // Null if a turn would vanish, or run into the next.
  function moved(turns, openLater, closeLater) {
    const next = turns
      .map(([opens, closes]) => [within(opens + openLater, hours), within(opens + openLater, hours) + closes + closeLater - opens - openLater])
      .sort((one, other) => one[0] - other[0]);
    const fits = next.every(([opens, closes], index) => closes > opens && closes < (next[index + 1]?.[0] ?? next[0][0] + hours));
    return fits ? next : null;
  }

  function draw(index) {
    const { turns, is_pinned: isPinned } = zones[index], line = lines[index], track = line.querySelector(".track");
    const percent = (hour) => `${(100 * hour) / hours}%`;
    track.querySelectorAll("i").forEach((bar) => bar.remove());
    for (const [opens, closes] of turns) {
      for (const [from, to] of closes > hours ? [[opens, hours], [0, closes - hours]] : [[opens, closes]]) {
        const bar = Object.assign(document.createElement("i"), { className: "turn" });
        Object.assign(bar.style, { left: percent(from), width: percent(to - from) });
        track.prepend(bar);
      }
    }
    // The handles are kept, so that the one in use keeps the focus. Only the first turn's take the Tab key.
    const ends = isAlways(turns) ? [] : turns.flat();
    const handles = () => track.querySelectorAll("button");
    while (handles().length < ends.length) track.append(document.getElementById("handles").content.cloneNode(true));
    handles().forEach((handle, at) => {
      Object.assign(handle, { hidden: at >= ends.length, tabIndex: at < 2 ? 0 : -1 });
      handle.style.left = percent(ends[at] > hours ? ends[at] - hours : (ends[at] ?? 0));
    });
    line.querySelectorAll("[type=time]").forEach((input, end) => {
      input.step = 3600 * step;
      if (input !== document.activeElement) input.value = ends.length ? clock(ends[end]) : "";
    });
    line.querySelector("[data-pin]").checked = isPinned;
    form.elements.zones.value = JSON.stringify(zones);
  }

  function change(index, values, isOneMoreStep = true) {
    if (isOneMoreStep) history.push(zones);
    const isAffected = (other) => other === index || (groups[index] !== null && groups[other] === groups[index]);
    zones = zones.map((zone, other) => (isAffected(other) ? { ...zone, ...values } : zone));
    lines.forEach((_, other) => isAffected(other) && draw(other));
    changed();
  }

  function setTurns(index, turns, isOneMoreStep) {
    if (!turns || JSON.stringify(turns) === JSON.stringify(zones[index].turns)) return false;
    change(index, { turns, is_pinned: true }, isOneMoreStep);
    return true;
  }

  function changed() {
    undo.disabled = !history.length;
    hasUnsavedChanges = history.length > 0;
    effects.ariaBusy = true;
    latest++;
    clearTimeout(timer);
    timer = setTimeout(ask, 120);
  }

  async function ask() {
    const number = latest;
    const answer = await fetch(form.dataset.effects, { method: "POST", body: new FormData(form) })
      .then((response) => response.json())
      .catch(() => ({ holds: false, answer: form.dataset.offline, notes: [], zones: [] }));
    if (number !== latest) return;
    effects.className = answer.holds ? "note" : "note error";
    effects.ariaBusy = false;
    effects.firstElementChild.textContent = answer.answer;
    effects.lastElementChild.replaceChildren(...answer.notes.map((textContent) => Object.assign(document.createElement("li"), { textContent })));
    answer.zones.forEach((zone, index) => lines[index].querySelectorAll("[data-show]").forEach((part) => (part.textContent = zone[part.dataset.show])));
  }

  function typed(input) {
    const index = indexOf(input), { turns } = zones[index];
    const [opens, closes] = [...lines[index].querySelectorAll("[type=time]")].map((own) => Math.round(own.valueAsNumber / 3.6e6 / step) * step);
    if (Number.isNaN(opens + closes)) return;
    if (!turns.length || isAlways(turns)) return setTurns(index, opens === closes ? null : daily(opens, opens + within(closes - opens, 24)));
    // A time of day stands for the nearest such moment that leaves a turn.
    const end = Number(input.dataset.end), later = nearest([opens, closes][end] - turns[0][end], 24);
    const tries = [later, later - Math.sign(later) * 24].map((hour) => moved(turns, end ? 0 : hour, end ? hour : 0));
    setTurns(index, tries.find(Boolean));
  }

  form.addEventListener("change", ({ target }) => {
    if (target.matches("[data-pin]")) change(indexOf(target), { is_pinned: target.checked });
    else if (target.type === "time") typed(target);
  });
  form.addEventListener("focusout", ({ target }) => {
    const isBeingSet = target.type === "time" && [...target.parentElement.querySelectorAll("[type=time]")].some((input) => !input.value);
    if (target.type === "time" && !isBeingSet) setTimeout(() => draw(indexOf(target)));
  });
  form.addEventListener("keydown", (event) => {
    const later = { ArrowLeft: -step, ArrowRight: step }[event.key], { target } = event;
    if (event.key === "Enter" && target.matches("input")) event.preventDefault();
    if (!later || !target.matches(".track button")) return;
    event.preventDefault();
    const isClosing = target.dataset.end === "1";
    setTurns(indexOf(target), moved(zones[indexOf(target)].turns, isClosing ? 0 : later, isClosing ? later : 0));
  });
  form.addEventListener("click", ({ target }) => {
    if (target.matches("[data-later]")) setTurns(indexOf(target), moved(zones[indexOf(target)].turns, 24, 24));
    if (target === undo) {
      zones = history.pop();
      lines.forEach((_, index) => draw(index));
      changed();
    }
  });
  form.addEventListener("pointerdown", (event) => {
    const { target } = event, track = target.closest("[data-zone] .track");
    if (!track || target === track) return;
    drag = { index: indexOf(track), end: target.dataset.end, x: event.clientX, width: track.clientWidth, hasMoved: false };
    drag.turns = zones[drag.index].turns;
    track.setPointerCapture(event.pointerId);
  });
  form.addEventListener("pointermove", ({ clientX }) => {
    if (!drag) return;
    const later = Math.round((((clientX - drag.x) / drag.width) * hours) / step) * step;
    const turns = moved(drag.turns, drag.end === "1" ? 0 : later, drag.end === "0" ? 0 : later);
    if (setTurns(drag.index, turns, !drag.hasMoved)) drag.hasMoved = true;
  });
  for (const name of ["pointerup", "pointercancel"]) form.addEventListener(name, () => (drag = null));

  lines.forEach((_, index) => draw(index));
  ask();
}
