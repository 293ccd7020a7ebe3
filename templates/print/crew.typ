#import "page.typ": *
#import "calendar.typ": month
#show: sheet
#let words = data.words
#let count = if data.has_ticks { 7 } else { 4 }

// Black for opening and plain for closing, so that a photocopy keeps them apart.
#let verb(line) = box(
  inset: (x: 3pt), outset: (y: 2.5pt), fill: if line.opens { black }, stroke: 0.6pt,
  text(size: 9pt, fill: if line.opens { white } else { black }, strong(line.verb)),
)

#let row(line) = (
  strong(line.time),
  [#verb(line) #text(size: 9pt, line.detail)],
  [#if line.tag != "" [#strong(line.tag) ]#text(size: 9pt, line.location)],
  line.serves,
  ..if data.has_ticks { (align(center, square(size: 3.4mm, stroke: 0.7pt)), [], []) },
)

#let band(body) = table.cell(colspan: count, fill: pale, strong(body))

#for sheet in data.sheets {
  pagebreak(weak: true)
  heading(level: 2, (words.heading, sheet.title).filter(part => part != "").join(" · "))
  if data.calendar == none { text(size: 9.5pt, sheet.notes.join(" ")) } else {
    grid(columns: (1fr, 70mm), column-gutter: 6mm, list(..sheet.notes), month(data.calendar, 8.5pt))
  }
  set par(leading: 0.45em)
  table(
    columns: (11mm, 39mm, 1.7fr, 1fr) + if data.has_ticks { (10mm, 14mm, 14mm) },
    align: left + horizon, inset: (x: 3pt, y: 3.9pt),
    stroke: (x, y) => (bottom: hair, left: if x > 4 { hair }),
    table.header(..(words.columns + if data.has_ticks { words.ticks }).map(word => text(size: 8pt, strong(word)))),
    ..sheet.days.map(day => (
      table.header(level: 2, band(day.name)),
      ..if day.lines.len() == 0 { (table.cell(colspan: count, words.at("none")),) } else { day.lines.map(row) },
    )).flatten(),
  )
}
#strong(data.closing)
