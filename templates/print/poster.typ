#import "page.typ": broken, data, long-word, pale
#import "calendar.typ": month
#let words = data.words
#set document(title: data.title, author: data.utility)
#set text(font: data.families, size: 11pt, lang: data.language, number-type: "lining", hyphenate: false)
#set page(paper: data.paper, margin: 0pt)
#set par(leading: 0.42em, spacing: 0.6em)

// Each name is boxed where it is short, so that it is not broken over two lines.
#let names(row) = {
  show long-word: broken
  strong(row.names.map(name => if name.len() < 24 { box(name) } else { name }).join(", "))
  if row.zones.len() > 0 { text(size: 0.72em)[ (#row.zones.join(", "))] }
}

#let track(row, days) = box(width: 100%, height: 1em, stroke: 0.4pt, {
  for day in range(1, days) { place(dx: day / days * 100%, line(angle: 90deg, length: 1em, stroke: 0.4pt)) }
  for (left, width) in row.bars { place(dx: left * 100%, rect(width: width * 100%, height: 1em, fill: black)) }
})

// Without `padding` it is only being measured, and needs no bars.
#let timetable(rows, days, width, size, padding) = {
  set text(size: size)
  let has-words = rows.first().words != ""
  let head(word) = text(size: calc.min(0.8 * size, 12pt), word)
  let bars = calc.min(0.24 * width, days.len() * 2.2 * size)
  let label(day) = {
    let room = bars / days.len()
    text(size: calc.min(0.8 * size, 12pt, if day.len() > 2 { 0.45 * room } else { room }), day)
  }
  let cell-size = calc.min(0.9 * size, if days.len() > 0 { 0.68 * width / days.len() / 5.3 } else { size })
  let is-short = rows.all(row => row.cells.flatten().all(times => times.len() < 9))
  // With few rows there is room for each turn's two times one above the other, and so for larger figures.
  let is-stacked = not has-words and rows.map(row => calc.max(1, ..row.cells.map(cell => cell.len()))).sum() <= 16
  if is-short or is-stacked { cell-size = calc.min(size, 1.75 * cell-size) }
  let turns(cell) = if is-stacked { stack(spacing: 0.9em, ..cell.map(times => times.replace("–", "–\n"))) } else {
    cell.map(box).join(" ")
  }
  table(
    columns: if not has-words { (32% * width,) + (68% * width / days.len(),) * days.len() }
      else if days.len() > 0 { (if size < 12pt and days.len() < 7 { 1.45fr } else { 1.2fr }, 1fr, bars) } else { (1.1fr, 1fr) },
    align: (x, y) => horizon + if x > 0 and not has-words { center } else { left },
    inset: (x, y) => (x: if x > 0 and not has-words { 0.5pt } else { 0.25em }, y: 0.3em + if y > 0 and padding != none { padding } else { 0pt }),
    stroke: (x, y) => (bottom: if y == 0 { 1.2pt } else { 0.5pt }, left: if x > 0 and not has-words { 0.3pt }),
    fill: (x, y) => if not has-words and x > 0 and y > 0 and rows.at(y - 1).cells.at(x - 1).len() > 0 { pale },
    head(words.names),
    ..if not has-words { days.map(day => text(size: calc.min(size, 10pt), strong(day))) } else {
      (head(words.times),)
      if days.len() > 0 { (grid(columns: (1fr,) * days.len(), align: center, ..days.map(label)),) }
    },
    ..rows.map(row => (names(row),) + if has-words {
      (text(size: calc.max(0.78 * size, calc.min(size, 9pt)), row.words.split(", ").map(part => if part.len() < 20 { box(part) } else { part }).join(", ")),) + if days.len() > 0 { (if padding != none { track(row, days.len()) } else { box(height: 1em) },) }
    } else {
      row.cells.map(cell => text(size: cell-size, if cell.len() == 0 { "–" } else { turns(cell) }))
    }).flatten(),
  )
}

// Two halves of about the same height, side by side, hold a long list in larger type than one column does.
#let halves(rows) = {
  if rows.len() <= 24 or rows.first().words == "" { return (rows,) }
  let left = rows.map(row => row.lines).sum() / 2
  let count = 0
  while left > rows.at(count).lines / 2 {
    left -= rows.at(count).lines
    count += 1
  }
  (rows.slice(0, count), rows.slice(count)).filter(part => part.len() > 0)
}

// The largest type in which the rows fit the room, and in which no word is wider than its column.
#let fitted(sheet) = layout(room => {
  let parts = halves(sheet.rows)
  let width = (room.width - 4mm * (parts.len() - 1)) / parts.len()
  let height(rows, size) = measure(block(width: width, timetable(rows, sheet.days, width, size, none))).height
  let unbroken = sheet.rows.map(row => row.names).flatten().map(name => if name.len() < 24 { name } else { name.split() })
  let longest = ("n", ..unbroken.flatten()).sorted(key: word => word.len()).last()
  let column = width * if sheet.rows.first().words == "" { 0.29 } else { 0.36 }
  let widest = calc.min(30, 10 * (column / measure(text(size: 10pt, strong(longest + ","))).width))
  let (low, high) = (4, calc.max(8, if longest.len() < 24 { widest } else { 14 }))
  while high / low > 1.04 {
    let size = calc.sqrt(low * high)
    if parts.all(rows => height(rows, size * 1pt) <= room.height) { low = size } else { high = size }
  }
  grid(columns: (width,) * parts.len(), column-gutter: 4mm, ..parts.map(rows => {
    let padding = calc.min((room.height - height(rows, low * 1pt)) / rows.len() / 2.05, 6mm)
    timetable(rows, sheet.days, width, low * 1pt, padding)
  }))
})

#let one(sheet) = block(width: 210mm, height: 297mm, inset: 10mm, {
  let is-full = sheet.rows.len() > 20
  let notes = data.notes.join(" ", default: "")
  grid(
    rows: (auto, 1fr, auto, auto), row-gutter: if is-full { 2.5mm } else { 5mm },
    grid(
      columns: (1fr, auto, auto), column-gutter: 2mm,
      {
        text(size: if is-full { 26pt } else { 36pt }, strong(words.heading))
        set text(size: if is-full { 11pt } else { 15pt })
        block(above: 0.7em)[#if data.town != "" [#strong(data.town) · ]#data.period]
        if data.reason != "" { block(above: 0.6em, data.reason) }
      },
      if data.stamp != "" { box(width: 34mm, stroke: 1.5pt, inset: 5pt, align(center, strong(upper(data.stamp)))) },
      if data.code != "" { image(bytes(data.code), format: "svg", width: if is-full { 21mm } else { 26mm }) },
    ),
    fitted(sheet),
    grid(
      columns: if data.calendar != none { (if is-full { 66mm } else { 92mm },) } + (1fr,),
      column-gutter: 5mm,
      ..if data.calendar != none { (month(data.calendar, if is-full { 9pt } else { 13pt }),) },
      {
        set text(size: if is-full or notes.len() > 450 { 9pt } else { 13pt })
        // A note of many short lines must not push the timetable off the sheet.
        for note in data.notes { par(if note.split("\n").len() > 4 { note.split().join(" ") } else { note }) }
        if data.address != "" { par[#words.scan #box(data.address)] }
      },
    ),
    text(size: 8pt)[
      #strong(data.utility) · #data.version #strong(data.missing_letters) #h(1fr)
      #if data.sheet_count > 1 { strong[#data.page #sheet.number / #data.sheet_count] }
    ],
  )
})

// A3 is the same sheet, larger.
#for sheet in data.sheets {
  pagebreak(weak: true)
  place(if data.paper == "a3" { scale(141.4%, origin: top + left, one(sheet)) } else { one(sheet) })
  box()
}
