// A pipe network on a zoomable map. networks/pipes/maps.py makes its data.
"use strict";
for (const root of document.querySelectorAll(".pipe-map")) {
  const map = JSON.parse(root.querySelector("script").textContent);
  const part = (name) => root.querySelector(`[data-${name}]`);
  const [canvas, slider, words] = [part("canvas"), part("time"), map.words];
  const nodes = map.nodes.map(([id, kind, x, y, elevation, demand]) => ({ id, kind, x, y, elevation, demand, group: "nodes" }));
  const links = map.links.map(([id, kind, path, length, diameter]) => {
    const [a, b] = path.slice(Math.floor(path.length / 2) - 1);
    return { id, kind, path, length, diameter, x: (a[0] + b[0]) / 2, y: (a[1] + b[1]) / 2, group: "links" };
  });
  const junctions = nodes.filter((node) => node.kind === "junction");
  for (const items of [junctions, links]) items.forEach((item, index) => (item.index = index));
  const byId = { nodes: new Map(nodes.map((n) => [n.id, n])), links: new Map(links.map((l) => [l.id, l])) };
  const size = junctions.length > 1500 ? 4 : junctions.length > 300 ? 6 : 10;
  const [INK, GREY] = ["#17242e", "#9aa5ad"];
  const symbols = { reservoir: "triangle-up", tank: "square", pump: "circle-open-dot", valve: "bowtie" };
  const glyphs = { "triangle-up": "▲", square: "■", "circle-open-dot": "⊙", bowtie: "⧓", x: "✖", diamond: "◆", star: "★", "triangle-down": "▼", "": "━" };
  let chosen = null;

  const layer = () => map.layers[part("layer")?.value ?? 0];
  const valueOf = (shown, item) => shown.frames[shown.frames.length > 1 ? slider.value : 0][item.index];
  const bandOf = (shown, value) => (value === null ? null : shown.bands.find((band) => band.below === null || (shown.group === "links" ? Math.abs(value) : value) < band.below));
  const layersOf = (item) => (item.index === undefined ? [] : map.layers.filter((shown) => shown.group === item.group && shown.label !== words.elevation));
  const asText = (text) => text.replace(/[&<>]/g, (sign) => `&#${sign.charCodeAt(0)};`); // Plotly reads tags.
  const amount = (value, unit) => `${value.toLocaleString(document.documentElement.lang)} ${unit}`;
  const element = (tag, ...children) => {
    const made = document.createElement(tag);
    made.append(...children);
    return made;
  };
  const picked = (marks) => {
    const parts = document.getElementById(marks.field_id).value.split(/[;\t\n]/).map((id) => id.trim());
    return parts.flatMap((id) => (byId[marks.picks].has(id) ? [id] : id.split(/[ ,]+/))).filter(Boolean);
  };
  const marked = (marks) => {
    const ids = marks.picks ? { [marks.picks]: picked(marks) } : { links: Object.keys(marks.links), nodes: Object.keys(marks.nodes) };
    return Object.entries(ids).flatMap(([group, list]) => list.map((id) => byId[group].get(id))).filter(Boolean);
  };
  const lines = (items, color, width) => {
    const points = items.flatMap((link) => [...link.path, [null, null]]);
    return { x: points.map((p) => p[0]), y: points.map((p) => p[1]), mode: "lines", line: { color, width }, hoverinfo: "skip" };
  };
  const dots = (items, marker) => ({
    x: items.map((item) => item.x), y: items.map((item) => item.y), mode: "markers", marker, hoverinfo: "none",
    customdata: items.map((item) => `${item.group} ${item.id}`), unselected: { marker: { opacity: marker.opacity ?? 1 } },
  });
  const itemOf = ({ customdata }) => byId[customdata.slice(0, 5)].get(customdata.slice(6));

  const base = lines(links, GREY, junctions.length > 1500 ? 1 : 1.6);
  const middles = dots(links.filter((link) => !symbols[link.kind]), { size: 4, opacity: 0 });
  // Only a dragged box needs markers. The points of an unseen line can be clicked too, and cost nothing to draw.
  if (!part("pick")) Object.assign(middles, { mode: "lines", line: { width: 0 } });
  const fittings = [...nodes, ...links].filter((item) => symbols[item.kind]);
  const fixed = dots(fittings, { symbol: fittings.map((item) => symbols[item.kind]), size: 11, color: INK });

  function draw() {
    const shown = layer();
    const isOfLinks = shown.group === "links";
    const groups = new Map([null, ...(isOfLinks ? shown.bands : [...shown.bands].reverse())].map((band) => [band, []]));
    for (const item of isOfLinks ? links : junctions) groups.get(bandOf(shown, valueOf(shown, item)) ?? null).push(item);
    const linksIn = (band, items) => (band ? lines(items, band.colour, size / 4 + 0.6 * shown.bands.indexOf(band)) : lines([], GREY, 1));
    const junctionsIn = (band, items) =>
      dots(items, band ? { color: band.colour, size: size + 3 * band.is_alarming, line: { color: INK, width: +band.is_alarming } } : { color: "#fff", size: size - 1, line: { color: "#6b7780", width: 1 } });
    const coloured = [...groups].filter(([, items]) => items.length).map(([band, items]) => (isOfLinks ? linksIn : junctionsIn)(band, items));
    if (isOfLinks && junctions.length <= 300) coloured.push(dots(junctions, { color: GREY, size: 4 }));
    const thick = map.marks.filter((m) => !m.symbol).map((m) => lines(marked(m), m.colour, size / 2 + 1));
    const signs = map.marks.filter((m) => m.symbol).map((m) => dots(marked(m), { symbol: m.symbol, color: m.colour, size: m.symbol === "x" ? 10 : 16, line: { color: "#fff", width: 1 } }));
    const ring = dots(chosen ? [chosen] : [], { symbol: "circle-open", size: 24, color: INK, line: { width: 2 } });
    const axis = { visible: false };
    const layout = { xaxis: { ...axis }, yaxis: { ...axis, scaleanchor: "x" }, margin: { l: 4, r: 4, t: 4, b: 4 }, showlegend: false, dragmode: "pan", hovermode: "closest", uirevision: 1 };
    layout.annotations = map.labels.map(([id, text]) => ({ x: byId.nodes.get(id).x, y: byId.nodes.get(id).y, text: asText(text), showarrow: false, yshift: 16, bgcolor: "#ffffffd9", font: { color: INK } }));
    const buttons = ["zoomIn2d", "zoomOut2d", "autoScale2d", "pan2d", ...(part("pick") ? ["select2d"] : [])];
    const config = { responsive: true, scrollZoom: true, displaylogo: false, displayModeBar: true, modeBarButtons: [buttons], showSendToCloud: false };
    if (slider) {
      slider.parentElement.hidden = shown.frames.length < 2;
      slider.ariaValueText = part("moment").textContent = map.times[slider.value];
    }
    const key = (glyph, colour, text) => {
      const sign = element("i", glyph);
      sign.style.color = colour;
      return element("span", sign, text);
    };
    part("legend").replaceChildren(
      element("strong", shown.label),
      ...shown.bands.slice(0, 24).map((band) => key(isOfLinks ? "━" : "●", band.colour, band.label)),
      ...(groups.get(null).length ? [isOfLinks ? key("─", GREY, shown.missing) : key("○", INK, shown.missing)] : []),
      ...map.marks.map((marks) => key(glyphs[marks.symbol], marks.colour, marks.label)),
      ...[...new Set(fittings.map((item) => item.kind))].map((kind) => key(glyphs[symbols[kind]], INK, words[kind])),
    );
    describe();
    return Plotly.react(canvas, [base, ...thick, middles, ...coloured, fixed, ...signs, ring], layout, config);
  }

  function describe() {
    if (!chosen) return;
    const facts = chosen.group === "nodes" ? [[words.elevation, amount(chosen.elevation, "m")]] : [];
    if (chosen.length) facts.push([words.length, amount(chosen.length, "m")]);
    if (chosen.diameter) facts.push([words.diameter, amount(chosen.diameter, "mm")]);
    if (chosen.kind === "junction") facts.push([words.demand, amount(chosen.demand, "m³/h")]);
    for (const shown of layersOf(chosen)) {
      const value = valueOf(shown, chosen);
      facts.push([shown.label, value === null ? shown.missing : shown.unit ? amount(value, shown.unit) : bandOf(shown, value).label]);
    }
    for (const marks of map.marks) if (Object.hasOwn(marks[chosen.group], chosen.id)) facts.push([marks.label, marks[chosen.group][chosen.id]]);
    const list = element("dl", ...facts.map(([name, value]) => element("div", element("dt", `${name}:`), " ", element("dd", value))));
    list.className = "terms";
    part("details").replaceChildren(element("strong", `${words[chosen.kind]} ${chosen.id}`), list, ...layersOf(chosen).flatMap(fieldsOf));
    drawCurve();
  }

  // Twins of the form's fields for the band that was clicked, so that it can be changed without leaving the map.
  function fieldsOf(shown) {
    return (bandOf(shown, valueOf(shown, chosen))?.field_ids ?? []).map((id) => {
      const field = document.getElementById(id);
      const twin = Object.assign(field.cloneNode(true), { id: "", name: "", value: field.value });
      twin.addEventListener("input", (event) => {
        field.value = twin.value;
        event.stopPropagation();
      });
      return element("label", field.dataset.title, twin);
    });
  }

  function drawCurve() {
    const [curve, timed] = [part("curve"), layersOf(chosen).filter((shown) => shown.frames.length > 1)];
    const shown = timed.includes(layer()) ? layer() : timed[0];
    if (!curve || (curve.hidden = !shown)) return;
    const every = Math.ceil(map.times.length / (curve.clientWidth / 130));
    const ticks = map.times.map((_, index) => index).filter((index) => index % every === 0);
    const trace = { y: shown.frames.map((frame) => frame[chosen.index]), text: map.times, mode: "lines+markers", marker: { size: 4 }, line: { color: "#1f6fb2" }, hovertemplate: `%{text}: %{y} ${shown.unit}<extra></extra>` };
    Plotly.react(curve, [trace], {
      title: { text: asText(`${words[chosen.kind]} ${chosen.id} · ${shown.label} (${shown.unit})`), x: 0.01, font: { size: 13 } },
      xaxis: { tickvals: ticks, ticktext: ticks.map((index) => map.times[index]), range: [-0.5, map.times.length - 0.5], automargin: true, zeroline: false },
      yaxis: { rangemode: "tozero", automargin: true }, margin: { l: 10, r: 30, t: 34, b: 10 }, dragmode: false,
      shapes: [{ type: "line", x0: +slider.value, x1: +slider.value, yref: "paper", y0: 0, y1: 1, line: { color: GREY, dash: "dot" } }],
    }, { responsive: true, displayModeBar: false, showSendToCloud: false });
  }

  function pick(items, mayRemove) {
    const marks = map.marks[root.querySelector("[data-pick]:checked")?.value];
    if (!marks) return;
    const ids = new Set(picked(marks));
    for (const { id } of items.filter((item) => (marks.picks === "links" ? item.length : item.kind === "junction"))) {
      if (!(mayRemove && ids.delete(id))) ids.add(id);
    }
    document.getElementById(marks.field_id).value = [...ids].join("; ");
  }

  withPlotly(map.plotly).then(draw).then(() => {
    canvas.on("plotly_click", ({ points }) => {
      pick([(chosen = itemOf(points[0]))], true);
      draw();
    });
    canvas.on("plotly_selected", (selection) => {
      if (!selection?.points.length) return;
      pick(selection.points.filter((point) => point.customdata).map(itemOf), false);
      Plotly.relayout(canvas, { selections: [] }).then(draw);
    });
    let isWaiting = false;
    const redraw = () => {
      if (!isWaiting) requestAnimationFrame(() => ((isWaiting = false), draw()));
      isWaiting = true;
    };
    root.addEventListener("input", ({ target }) => {
      if (target === part("find")) {
        const id = target.value.trim();
        chosen = byId.nodes.get(id) ?? byId.links.get(id);
        if (!chosen) part("details").textContent = id && words.unknown;
      }
      redraw();
    });
    for (const marks of map.marks) document.getElementById(marks.field_id)?.addEventListener("input", redraw);
    root.dataset.ready = "";
  });
}
