#import "page.typ": *
#import "reservoirs.typ": panel
#show: sheet
#let words = data.words

#let bars = grid(
  columns: (42mm, 1fr, 22mm), column-gutter: 3mm, align: (left + horizon, horizon, right + horizon),
  ..data.bars.rows.map(row => (
    text(size: 9pt, row.name),
    box(width: 100%, height: 5.5mm, {
      place(horizon, rect(width: row.demand * 100%, height: 3.4mm, stroke: 0.4pt))
      place(horizon, rect(width: row.supplied * 100%, height: 3.4mm, fill: luma(130)))
      place(dx: data.bars.basic * 100%, line(angle: 90deg, length: 5.5mm, stroke: (thickness: 1pt, dash: "densely-dashed")))
      if row.minimum > 0 { place(horizon, dx: row.minimum * 100% - 1mm, rotate(45deg, square(size: 2mm, fill: white, stroke: 0.6pt))) }
    }),
    text(size: 9pt, row.text),
  )).flatten(),
)

#let mark(row) = if row.timed { rect(width: 55%, height: 2.8mm, stroke: 0.9pt) } else {
  rect(width: 100%, height: 2.8mm, fill: if row.zone { black } else { luma(125) })
}

#let timetable(part) = {
  set text(size: 8.5pt)
  let per-day = int(part.shifts.len() / part.days.len())
  let is-first(x) = x >= 2 and calc.rem(x - 2, per-day) == 0
  table(
    columns: (46mm, 15mm) + (1fr,) * part.shifts.len(),
    align: (x, y) => (if x == 0 { left } else if x == 1 { right } else { center }) + horizon,
    inset: (x, y) => (x: if x < 2 { 3pt } else { 0.5pt }, y: 3pt),
    stroke: (x, y) => (bottom: if y == 1 { 0.7pt } else { hair }, left: if is-first(x) { 0.6pt }),
    table.header(
      table.cell(rowspan: 2, stroke: (bottom: 0.7pt), strong(words.valve)),
      table.cell(rowspan: 2, stroke: (bottom: 0.7pt), strong[m³/h]),
      ..part.days.map(day => table.cell(colspan: per-day, text(size: 7.5pt, strong(day)))),
      ..part.shifts.map(shift => table.cell(align: top + center, {
        set par(leading: 1.5pt)
        text(size: if part.shifts.len() > 21 { 5.5pt } else if part.shifts.len() > 14 { 6pt } else { 8pt }, shift)
      })),
    ),
    ..part.rows.map(row => (
      pad(left: row.depth * 1.8mm, [#(if row.zone { strong(row.name) } else { row.name }) #small(row.feed)]),
      row.rate,
      ..row.open.map(is-open => if is-open { mark(row) } else [·]),
    )).flatten(),
  )
}

#let spans(rows) = {
  set text(size: 9pt)
  table(
    columns: (46mm, 1fr), stroke: (bottom: hair, rest: none), inset: (x: 3pt, y: 3.5pt),
    ..rows.map(((name, times)) => (strong(name), times.map(box).join([; ]))).flatten(),
  )
}

#heading(data.title)
#v(5pt)
#text(size: 13pt, data.answer)

#if data.cycles != "" { par(data.cycles) }
#for warning in data.warnings { block(stroke: 1pt, inset: 6pt, width: 100%, [#strong(words.warning). #warning]) }

#block(above: 14pt, fill: pale, inset: 8pt, grid(
  columns: (1fr,) * data.figures.len(), column-gutter: 3mm,
  ..data.figures.map(((name, value)) => [#text(size: 14pt, strong(value)) \ #small(name)]),
))

== #words.residents
#bars
#small(words.bars)
#figures-table(data.zones.headings, data.zones.summary)

== #words.limits
#for limit in data.limits { par(limit) }

#pagebreak()
== #words.timetable
#block(sticky: true, small[
  #box(width: 5mm, mark((timed: false, zone: true))) #box(width: 5mm, mark((timed: false, zone: false))) #words.open #h(4mm) · #words.closed
  #if data.clock.len() > 0 [#h(4mm) #box(width: 5mm, mark((timed: true))) #words.timed]
  #h(4mm) #words.midnight
])
#for part in data.timetables { block(breakable: part.rows.len() > 30, timetable(part)) }

#if data.clock.len() > 0 [
  == #words.clock
  #spans(data.clock)
]

== #words.supply
#spans(data.supply)

#if data.reservoirs.panels.len() > 0 { block(breakable: data.reservoirs.panels.len() > 8, above: 16pt)[
  == #words.reservoirs
  #block(sticky: true, small(words.reservoirs_key))
  #grid(columns: (1fr, 1fr), column-gutter: 6mm, row-gutter: 4mm, ..data.reservoirs.panels.map(panel))
] }

#if words.all_zones != "" [
  == #words.all_zones
  #figures-table(data.zones.headings, data.zones.rows)
]

== #words.balance
#figures-table(data.balance.headings, data.balance.rows)
