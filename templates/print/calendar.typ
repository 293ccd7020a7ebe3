// A month of dates, each with the letter of its day in the cycle.
#let month(calendar, size) = {
  set text(size: size)
  table(
    columns: (1fr,) * 7, align: center + horizon, stroke: 0.4pt, inset: (x: 1pt, y: 0.3em),
    fill: (x, y) => if y > 0 and calendar.cells.at(7 * (y - 1) + x, default: (letter: "")).letter == "A" { luma(225) },
    ..calendar.weekdays.map(day => text(size: 0.85em, day)),
    ..calendar.cells.map(cell => box[#text(size: if cell.date.len() > 2 { 0.7em } else { 1em }, cell.date) #strong(cell.letter)]),
  )
  block(above: 0.5em, text(size: 0.85em, calendar.key))
}
