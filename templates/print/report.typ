#import "page.typ": *
#show: sheet

#let key-figures(figures) = if figures.len() > 0 {
  grid(
    columns: (1fr,) * 4, gutter: 4mm,
    ..figures.map(pair => [#text(size: 13pt, strong(pair.at(1))) \ #small(pair.at(0))]),
  )
}

#let drawing(one) = block(breakable: false, {
  if one.title != "" { text(size: 9pt, strong(one.title)); v(-5pt) }
  image(bytes(one.svg), format: "svg", width: 100%)
})

#heading(data.title)
#text(size: 12.5pt, data.answer)

#for warning in data.warnings { block(width: 100%, inset: 6pt, stroke: (left: 2pt), fill: pale, warning) }
#key-figures(data.figures)

#for section in data.sections {
  if section.new-page { pagebreak(weak: true) }
  heading(level: 2, section.title)
  for line in section.text { block(sticky: true, line) }
  key-figures(section.figures)
  for one in section.drawings.filter(one => not one.small) { drawing(one) }
  grid(columns: (1fr, 1fr), gutter: 4mm, ..section.drawings.filter(one => one.small).map(drawing))
  for one in section.tables {
    figures-table(one.headings, one.rows, texts: one.texts)
    small(one.more)
  }
}

#if data.method.at(1).len() > 0 {
  heading(level: 2, data.method.at(0))
  for line in data.method.at(1) { par(text(size: 9pt, line)) }
}
