#import "page.typ": *
#show: sheet
#let words = data.words

#let turns(spans) = table(
  columns: (1fr, 1fr), stroke: (x, y) => (bottom: if y == 0 { 1pt } else { hair }), inset: (x: 2pt, y: 0.42em),
  table.header(strong(words.from), strong(words.until)), ..spans.flatten(),
)

// `k` scales all the type.
#let page-of(notice, k) = {
  text(size: 18pt * k, words.heading)
  block(above: 12pt * k, text(size: if notice.zone.len() > 28 { 24pt * k } else { 40pt * k }, strong(notice.zone)))
  block(above: 16pt * k, text(size: 14pt * k, notice.neighbourhoods))
  if notice.sentence != "" { block(above: 16pt * k, text(size: 20pt * k, strong(notice.sentence))) }
  let count = notice.spans.len()
  // The type shrinks, then splits in columns, so that a long timetable still fits a wall.
  let columns = if count <= 16 { 1 } else if count <= 56 { 2 } else { 3 }
  block(above: 16pt * k, below: 18pt * k, text(
    size: if count <= 10 { 18pt * k } else if count <= 16 { 13pt * k } else if count <= 56 { 9.5pt * k } else { 7pt * k },
    if count == 0 { if notice.sentence == "" { words.at("none") } } else {
      grid(columns: (1fr,) * columns, column-gutter: 5mm, ..notice.spans.chunks(calc.ceil(count / columns)).map(turns))
    },
  ))
  block(breakable: false, grid(
    columns: (1fr, if notice.code == "" { 0mm } else { 42mm }), column-gutter: 8mm,
    {
      set text(size: 13pt * k)
      for line in notice.lines { par(line) }
    },
    if notice.code != "" [#image(bytes(notice.code), format: "svg", width: 42mm) #small[#words.scan \ #notice.url]],
  ))
}

#for notice in data.notices {
  pagebreak(weak: true)
  layout(room => {
    let fits(k) = measure(block(width: room.width, page-of(notice, k))).height <= room.height
    page-of(notice, (1, 0.85, 0.72, 0.6).find(k => k == 0.6 or fits(k)))
  })
}
