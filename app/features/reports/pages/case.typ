// The report of a case, a batch, a comparison or a grouping.
#import "shared.typ": *
#show: styled
#opening

= Conclusion
#panel(blue)[
  #for line in data.summary { par(shown(line)) }
  #small(data.rate)
]
#warnings

#let picture(name, height) = if name != none {
  image(name, width: 100%, height: height, fit: "contain")
}
#let finding(cell) = if cell == none { text(fill: muted)[Not run] } else {
  text(fill: if cell.matched { blue } else { ink }, if cell.matched { strong(cell.verdict) } else { cell.verdict })
  if cell.figures != "" [\ #small(cell.figures)]
}

#if data.tables != () [
  = Results
  #block(sticky: true, small[Each cell gives the outcome, and under it the score, the threshold and
    the likelihood ratio (LR). A ratio over 1 favours the camera, and one under 1 another sensor.])
  #for each in data.tables {
    listing(
      (1.1fr, ..each.cameras.map(_ => 1fr)),
      ([Exhibit], ..each.cameras.map(shown)),
      each.rows.map(row => (
        [#shown(row.name) #if row.file != "" [\ #small(shown(row.file))]],
        ..row.cells.map(finding),
      )),
    )
  }
]

#to_sign

#for each in data.analyses [
  #block(breakable: false, above: 5.5mm)[
    = #each.kind: #shown(each.name)
    #shown(each.statement)

    #facts(each.facts)
    #if each.photos.any(name => name != none) {
      grid(columns: (1fr, 1fr), gutter: 4mm, ..each.photos.map(name => picture(name, 45mm)))
    }
  ]
  #tile_plots(each.presence, each.mask)
  #plot(each.profile)[How the other photo is bent against the one that stood for the sensor: the
    distortion parameter α of each annulus, and how far its pixels were moved (negative is inwards).
    #if each.uncorrected { no_correction }]
  #plot(each.matrix)[The agreement between every two photos on the sensor's grid, as a z-score.
    Photos are in the order of their groups, and the ungrouped come last. Chance gives up to about 4.]
  #for group in each.groups [
    == #group.title
    #if group.sheet != () {
      block(sticky: true, grid(columns: (1fr,) * 6, gutter: 2mm, ..group.sheet.map(((name, number)) => (
        align(center, stack(spacing: 1mm, picture(name, 19mm), small(number)))
      ))))
    }
    #listing(
      (11mm, 1fr, 44mm),
      ([No.], [File name and SHA-256], [Remark]),
      group.rows.map(row => (
        row.number,
        listed-file(row, size: 6.6pt),
        small(shown(row.remark)),
      )),
    )
  ]
]

#if data.exhibits != () [
  = Exhibits
  #block(sticky: true, small[Metadata is what a file claims about itself. Anyone can edit it, and no
    score rests on it. #data.no_photo])
]
#for each in data.exhibits {
  block(breakable: each.runs.len() > 8 or each.long, above: 5mm)[
    == #shown(each.name)
    #set text(size: 8.2pt)
    #set table(inset: (left: 0pt, right: 6pt, y: 2.6pt))
    #grid(
      columns: if each.photo != none { (1fr, 30mm) } else { (1fr,) },
      gutter: 3mm,
      facts(each.facts, columns: (20mm, 1fr)),
      ..if each.photo != none { (picture(each.photo, 26mm),) },
    )
    #listing(
      (42mm, 1fr),
      ([Camera and job], [Finding]),
      each.runs.map(run => (
        [#shown(run.camera) \ #text(fill: muted, code(run.job, size: 6.2pt))],
        [#strong(run.verdict). #shown(run.finding)],
      )),
    )
  ]
}

#for each in data.cameras [
  #block(breakable: false, above: 5.5mm)[
    = Camera “#shown(each.label)”
    #facts(each.facts)
  ]
  #references(each.label, each.references)
]

#about_the_method
#closing
