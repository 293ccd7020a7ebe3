#import "page.typ": *
#import "reservoirs.typ": panel
#show: sheet
#let words = data.words
#let clock = data.clock

#let part((left, width), height, fill) = place(horizon, dx: left * 1%, rect(width: width * 1%, height: height, fill: fill))

#let track(row) = box(width: 100%, height: 6mm, {
  for night in clock.nights { part(night, 6mm, pale) }
  for day in range(clock.days.len() + 1) { place(dx: day / clock.days.len() * 100%, line(angle: 90deg, length: 6mm, stroke: hair)) }
  for bar in row.bars { part(bar, 3.2mm, if row.at("pale", default: false) { luma(140) } else { black }) }
})

#let ruler = box(width: 100%, height: 8mm, {
  place(top, grid(columns: (1fr,) * clock.days.len(), align: center, ..clock.days.map(day => text(size: 7.5pt, strong(day)))))
  for (left, hour) in clock.hours { place(bottom, dx: left * 1% - 3mm, dy: -1.6mm, box(width: 6mm, align(center, text(size: 6.5pt, hour)))) }
  for (left, width) in clock.crew { place(bottom, dx: left * 1%, rect(width: width * 1%, height: 0.7mm, fill: luma(90))) }
})

#heading(data.title)
#v(5pt)
#text(size: 13pt, data.answer)

#figures-table(data.options.headings, data.options.rows)
#data.reason

#for warning in data.warnings { block(stroke: 1pt, inset: 6pt, width: 100%, [#strong(words.warning). #warning]) }

== #words.supply
#block(sticky: true, small(clock.key))
#table(
  columns: (72mm, 14mm, 1fr),
  align: (left + horizon, right + horizon, horizon),
  stroke: (x, y) => (bottom: if y == 0 { 0.7pt } else if not data.rows.at(y - 1).at("pale", default: false) { hair }),
  inset: (x: 3pt, y: 2.5pt),
  table.header([], [], ruler),
  ..data.rows.map(row => (
    {
      set par(leading: 3pt)
      if row.name != "" [#strong(row.name) \ ]
      text(size: 8.5pt, row.words)
    },
    text(size: 9pt, row.figure),
    track(row),
  )).flatten(),
)

#if data.reservoirs.panels.len() > 0 { block(breakable: data.reservoirs.panels.len() > 8, above: 16pt)[
  == #words.reservoirs
  #block(sticky: true, small(words.reservoirs_key))
  #grid(columns: (1fr, 1fr), column-gutter: 6mm, row-gutter: 4mm, ..data.reservoirs.panels.map(panel))
] }

#for (title, lines) in data.lists [
  == #title
  #set text(size: 9pt)
  #list(..lines)
]
