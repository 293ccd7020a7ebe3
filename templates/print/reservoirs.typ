#import "page.typ": *

#let panel(reservoir) = block(breakable: false, {
  let (width, height) = (72mm, 22mm)
  let points = reservoir.points.map(((x, y)) => (x * width, (1 - y) * height))
  text(size: 9pt, strong(reservoir.name))
  v(-3pt)
  pad(left: 12mm, bottom: 4mm, box(width: width, height: height, stroke: (left: 0.5pt, bottom: 0.5pt), {
    place(polygon(fill: pale, (0mm, height), ..points, (points.last().first(), height)))
    for (x, label) in data.reservoirs.ticks {
      place(dx: x * width, line(angle: 90deg, length: height, stroke: hair))
      place(dx: x * width, dy: height + 1mm, text(size: 7pt, label))
    }
    place(curve(stroke: 1pt, curve.move(points.first()), ..points.slice(1).map(curve.line)))
    place(line(length: width, stroke: (thickness: 0.6pt, dash: "dashed")))
    if reservoir.reserve > 0 { place(dy: (1 - reservoir.reserve) * height, line(length: width, stroke: (thickness: 1pt, dash: "dotted"))) }
    for (y, label) in ((0mm, reservoir.top), (height, "0")) {
      place(dx: -21mm, dy: y - 1mm, box(width: 20mm, align(right, text(size: 7pt, label))))
    }
  }))
})
