// What every printout shares. `data` holds only strings and numbers, so names stay text.
#let data = json(bytes(sys.inputs.data))
#let pale = luma(232)
#let hair = 0.3pt + luma(150)
#let small(body) = text(size: 8pt, fill: luma(60), body)

// A very long word may break anywhere, rather than run over its neighbours.
#let long-word = regex("[\\p{L}\\p{N}]{24,}")
#let broken(word) = word.text.clusters().join(sym.zws)

#let sheet(body) = {
  show long-word: broken
  set document(title: data.title, author: data.utility)
  set text(font: data.families, size: 10pt, lang: data.language, number-type: "lining", number-width: "tabular")
  set page(
    paper: "a4",
    margin: (x: 15mm, top: 24mm, bottom: 18mm),
    header: {
      set text(size: 8.5pt)
      grid(
        columns: (1fr, auto), column-gutter: 6mm, align: bottom,
        [#strong(data.utility) · #data.title \ #data.period],
        if data.stamp != "" { box(stroke: 1pt, inset: (x: 5pt, y: 3pt), strong(upper(data.stamp))) },
      )
      v(-5pt)
      line(length: 100%, stroke: 0.5pt)
    },
    footer: context small[#data.version #strong(data.missing_letters) #h(1fr) #data.page #counter(page).display("1 / 1", both: true)],
  )
  show heading.where(level: 1): set text(size: 19pt)
  show heading.where(level: 2): set text(size: 12.5pt)
  show heading: set block(above: 16pt, below: 8pt)
  set table.cell(breakable: false)
  body
}

#let figures-table(headings, rows, texts: 1) = {
  set text(size: 9pt)
  table(
    columns: if texts == 1 { (2.2fr,) } else { (auto,) * texts } + (1fr,) * (headings.len() - texts),
    align: (x, y) => (if x < texts { left } else { right }) + bottom,
    stroke: (x, y) => (bottom: if y == 0 { 0.7pt } else { hair }),
    inset: (x: 3pt, y: 3.5pt),
    table.header(..headings.map(heading => text(size: 8pt, strong(heading)))),
    ..rows.flatten(),
  )
}
