#import "page.typ": *
#show: sheet

#let size = if data.zones.len() <= 4 { 16pt } else { 12.5pt }
#text(size: 27pt, strong(data.heading))

#text(size: 17pt, data.reason)

#v(10pt)
#set text(size: size)
#for zone in data.zones {
  block(width: 100%, breakable: false, inset: (y: 8pt), above: 4pt, below: 4pt, stroke: (top: 0.8pt), {
    text(size: 1.25em, strong(zone.name))
    if zone.neighbourhoods != "" [ \ #text(size: 0.8em, zone.neighbourhoods)]
    list(..zone.lines)
  })
}
#block(width: 100%, inset: 8pt, fill: pale, { for line in data.closing { par(text(size: 12.5pt, line)) } })
