#import "page.typ": *
#show: sheet
#let words = data.words

#for (index, day) in data.days.enumerate() {
  pagebreak(weak: true)
  heading[#words.heading · #day.day]
  v(4pt)
  if index == 0 { par(words.start) }
  set text(size: 11.5pt)
  if day.turns.len() == 0 { par(words.at("none")) } else {
    table(
      columns: (20mm, 1fr, 18mm), align: (left + horizon, left + horizon, center + horizon), inset: (x: 4pt, y: 4.5pt),
      stroke: (x, y) => (top: if y == 0 { none } else if y == 1 or day.turns.at(y - 1).at(0) != day.turns.at(y - 2).at(0) { 0.9pt } else { hair }),
      table.header(strong(words.time), strong(words.task), strong(words.done)),
      ..day.turns.map(((time, task)) => (strong(time), task, square(size: 4mm, stroke: 0.8pt))).flatten(),
    )
  }
  if index == data.days.len() - 1 { par(strong(words.end)) }
}
