// The network editor. It keeps the cells as typed; the server reads them, checks them and draws the diagram.
"use strict";
{
  const PAGE_ROWS = 25; // Only one page of inputs exists at a time, which keeps a city as quick as a village.
  const PLACES = ["sources", "reservoirs", "zones"];
  const form = document.getElementById("editor");
  const byId = (id) => document.getElementById(id);
  const isEditable = "guard" in form.dataset;
  let { copy, review } = JSON.parse(byId("state").textContent);
  let drawn = structuredClone(copy); // The copy that the diagram shows.
  let group = copy.sources.length ? "zones" : "sources";
  let page = 0;
  let selected = null; // A row.
  let beforeRemoval = null;

  const places = (groups = PLACES) => groups.flatMap((name) => copy[name]);
  const nameOf = (key) => places().find((place) => place.key === key)?.name ?? "—";
  const feedsOf = (place) => copy.valves.filter((valve) => valve.to === place.key);
  const section = () => form.querySelector(`[data-group=${group}]`);
  const rowOf = (element) => copy[group].find((row) => row.key === element.closest("tr")?.dataset.key);
  const newKey = () => `new-${Date.now()}-${Math.random().toString(36).slice(2)}`;
  const newValve = (from, to) => ({ key: newKey(), from, to, throttle: "yes", remote: "no" });

  function matching() {
    const wanted = folded(byId("find").value);
    const names = new Map(places().map((place) => [place.key, place.name]));
    const text = (row) => (group === "valves" ? `${names.get(row.from)} ${names.get(row.to)}` : `${row.name} ${row.neighbourhoods ?? ""}`);
    return wanted ? copy[group].filter((row) => folded(text(row)).includes(wanted)) : copy[group];
  }

  function fillChoices(select, value, row) {
    const groups = select.dataset.column === "to" ? ["reservoirs", "zones"] : PLACES;
    const choices = places(groups).filter((place) => place !== row);
    select.replaceChildren(new Option("—", ""), ...choices.map((place) => new Option(place.name, place.key)));
    select.value = value;
  }

  function rowElement(row) {
    const element = section().querySelector("template").content.firstElementChild.cloneNode(true);
    element.dataset.key = row.key;
    for (const field of element.querySelectorAll("[data-column]")) {
      const { column } = field.dataset;
      field[field.tagName === "SELECT" ? "disabled" : "readOnly"] = !isEditable;
      if (column === "feed") {
        const [first, ...others] = feedsOf(row);
        fillChoices(field, first?.from ?? "", row);
        field.nextElementSibling.textContent = others.map((valve) => `+ ${nameOf(valve.from)}`).join(" ");
      } else if (column === "from" || column === "to") fillChoices(field, row[column], row);
      else field.value = row[column] ?? "";
    }
    return element;
  }

  function showTable() {
    const rows = matching();
    const pages = Math.max(1, Math.ceil(rows.length / PAGE_ROWS));
    page = Math.max(0, Math.min(page, pages - 1));
    for (const tab of form.querySelectorAll("[data-tab]")) {
      tab.ariaPressed = tab.dataset.tab === group;
      tab.lastElementChild.textContent = copy[tab.dataset.tab].length;
    }
    for (const part of form.querySelectorAll("[data-group], [data-help]")) part.hidden = (part.dataset.group ?? part.dataset.help) !== group;
    form.querySelectorAll("tbody").forEach((body) => body.replaceChildren());
    section().querySelector("tbody").append(...rows.slice(page * PAGE_ROWS, (page + 1) * PAGE_ROWS).map(rowElement));
    section().querySelector(".empty").hidden = rows.length > 0;
    byId("pager").hidden = pages === 1;
    byId("pager").children[1].textContent = `${page + 1} / ${pages}`;
    markRows();
  }

  function markRows() {
    for (const element of section().querySelectorAll("tbody tr")) {
      element.classList.toggle("selected", element.dataset.key === selected?.key);
      for (const field of element.querySelectorAll("[data-column]")) {
        const fault = review.findings.find((f) => f.group === group && f.key === element.dataset.key && f.column === field.dataset.column);
        field.ariaInvalid = Boolean(fault);
        field.parentElement.querySelector(".error")?.remove();
        if (fault) field.after(Object.assign(document.createElement("div"), { className: "error", textContent: fault.remedy }));
      }
    }
  }

  function shapeOf(name, key) {
    const index = drawn[name]?.findIndex((row) => row.key === key);
    return byId("diagram").querySelector(name === "valves" ? `[data-valve="${index}"]` : `[data-place="${name}-${index}"]`);
  }

  function markDiagram() {
    byId("diagram").querySelector(".selected")?.classList.remove("selected");
    const name = [...PLACES, "valves"].find((candidate) => copy[candidate].includes(selected));
    const shape = name && shapeOf(name, selected.key);
    if (!shape) return;
    shape.classList.add("selected");
    const [box, frame] = [shape.getBoundingClientRect(), byId("diagram").getBoundingClientRect()];
    if (box.top < frame.top || box.bottom > frame.bottom) byId("diagram").scrollTop += box.top - frame.top - frame.height / 2;
  }

  function showReview() {
    byId("totals").textContent = review.totals;
    byId("diagram").innerHTML = review.diagram; // Escaped by the server.
    const items = review.findings.slice(0, 100).map((finding) => {
      const button = Object.assign(document.createElement("button"), { type: "button", className: "link", textContent: finding.text });
      button.addEventListener("click", () => finding.group && select(finding.group, finding.key, finding.column));
      const item = Object.assign(document.createElement("li"), { className: finding.blocks ? "blocks" : "" });
      item.append(button);
      return item;
    });
    review.findings.forEach((finding) => finding.key && shapeOf(finding.group, finding.key)?.classList.add("troubled"));
    byId("findings").hidden = !items.length;
    byId("findings").className = `note ${review.findings[0]?.blocks ? "error" : "warning"}`;
    byId("findings").lastElementChild.replaceChildren(...items);
    markRows();
    markDiagram();
  }

  function select(name, key, column) {
    group = name;
    selected = copy[group].find((row) => row.key === key);
    if (!matching().includes(selected)) byId("find").value = "";
    page = Math.floor(matching().indexOf(selected) / PAGE_ROWS);
    showTable();
    markDiagram();
    const field = section().querySelector(`.selected ${column ? `[data-column=${column}]` : "[data-column]"}`);
    field?.focus();
    return field;
  }

  let timer;
  let latest = 0;
  function changed() {
    hasUnsavedChanges = true;
    clearTimeout(timer);
    timer = setTimeout(async () => {
      const [turn, sent] = [++latest, JSON.stringify(copy)];
      const body = new FormData(form);
      body.set("copy", sent);
      const answer = await fetch(form.dataset.check, { method: "POST", body }).then((response) => response.json()).catch(() => null);
      if (turn !== latest) return;
      if (!answer) return void (byId("totals").textContent = byId("totals").dataset.offline);
      [review, drawn] = [answer, JSON.parse(sent)];
      showReview();
    }, 350);
  }

  function forgetUndo() {
    beforeRemoval = null;
    byId("undo").hidden = true;
  }

  function add(name, title) {
    const suppliers = places(["sources", "reservoirs"]);
    const feed = suppliers.includes(selected) ? selected.key : ((selected && feedsOf(selected)[0]?.from) ?? suppliers.at(-1)?.key);
    let row = newValve(feed ?? "", "");
    if (name !== "valves") {
      const names = new Set(places().map((place) => place.name));
      let number = copy[name].length + 1;
      while (names.has(`${title} ${number}`)) number++;
      row = { key: newKey(), name: `${title} ${number}` };
      // Zones of one town mostly share these.
      for (const column of name === "zones" ? ["residents_per_household", "litres_per_person_day", "tank_m3_per_household"] : []) {
        row[column] = copy.zones.at(-1)?.[column] ?? "";
      }
      if (name !== "sources" && feed) copy.valves.push(newValve(feed, row.key));
    }
    copy[name].push(row);
    select(name, row.key)?.select?.();
    forgetUndo();
  }

  function remove(row) {
    beforeRemoval = structuredClone(copy);
    byId("undo").hidden = false;
    copy[group] = copy[group].filter((other) => other !== row);
    if (group !== "valves") copy.valves = copy.valves.filter((valve) => valve.from !== row.key && valve.to !== row.key);
    showTable();
  }

  function setFeed(place, from) {
    const [first] = feedsOf(place);
    if (!first) copy.valves.push(newValve(from, place.key));
    else if (from) first.from = from;
    else copy.valves.splice(copy.valves.indexOf(first), 1);
    form.querySelector("[data-tab=valves] span").textContent = copy.valves.length;
  }

  form.addEventListener("input", (event) => {
    const { target } = event;
    const { head, column } = target.dataset;
    if (!head && !column) {
      event.stopPropagation(); // A search is no change to the network.
      page = 0;
      return showTable();
    }
    if (head) copy[head] = target.value;
    else if (column === "feed") setFeed(rowOf(target), target.value);
    else rowOf(target)[column] = target.value;
    if (column === "name") form.querySelectorAll(`option[value="${rowOf(target).key}"]`).forEach((option) => (option.text = target.value));
    forgetUndo();
    changed();
  });

  form.addEventListener("focusin", ({ target }) => {
    if (!target.dataset.column) return;
    selected = rowOf(target);
    for (const element of target.closest("tbody").rows) element.classList.toggle("selected", element.contains(target));
    markDiagram();
  });

  form.addEventListener("click", ({ target }) => {
    const { tab, page: step, add: added, name, place, valve } = target.closest("button, [data-place], [data-valve]")?.dataset ?? {};
    if (tab || step) {
      [group, page] = tab ? [tab, 0] : [group, page + Number(step)];
      return showTable();
    }
    if (place || valve) {
      const [shown, index] = place ? place.split("-") : ["valves", valve];
      return select(shown, drawn[shown][index].key);
    }
    if (added) add(added, name);
    else if ("remove" in target.dataset) remove(rowOf(target));
    else if (target.id === "undo") {
      [copy, selected] = [beforeRemoval, null];
      forgetUndo();
      showTable();
    } else return;
    changed();
  });

  // Enter in a cell must not save a half-typed row.
  form.addEventListener("keydown", (event) => event.key === "Enter" && event.target.matches("input") && event.preventDefault());
  form.addEventListener("submit", () => (form.elements.copy.value = JSON.stringify(copy)));
  hasUnsavedChanges = "unsaved" in form.dataset;
  showTable();
  showReview();
}
