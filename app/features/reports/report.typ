// The page template. layout.py supplies content.json, and plots.py the figures.
#let data = json("content.json")

#let ink = rgb("#1b1f24")
#let muted = rgb("#565e68")
#let blue = rgb("#1d4e79")
#let amber = rgb("#8a5300")
#let hairline = 0.4pt + rgb("#cfd4da")

#let code(value, size: 7.4pt) = text(font: "DejaVu Sans Mono", size: size, value)
#let small(body) = text(size: 7.8pt, fill: muted, body)

// A long name with no spaces must wrap, not run off the page. Scripts that are written without
// spaces have line-breaking rules of their own.
#let unbroken = regex("[^\\s\\p{Thai}\\p{Lao}\\p{Khmer}\\p{Myanmar}\\p{Han}\\p{Kana}\\p{Hira}]{26,}")
#let shown(value) = if type(value) == dictionary { code(value.code) } else {
  let from = 0
  for found in value.matches(unbroken) {
    value.slice(from, found.start)
    found.text.clusters().chunks(8).map(chunk => chunk.join()).join(box())
    from = found.end
  }
  value.slice(from)
}
#let shortened(value) = {
  let letters = value.clusters()
  if letters.len() > 32 { letters.slice(0, 31).join() + "…" } else { value }
}

#let facts(rows, columns: (36mm, 1fr)) = table(
  columns: columns,
  ..rows.map(((name, value)) => (text(fill: muted, name), shown(value))).flatten(),
)
#let listing(columns, titles, align: left, cells) = table(
  columns: columns,
  align: align,
  table.header(..titles.map(title => small(strong(title)))),
  ..cells.flatten(),
)
#let plot(name, caption) = if name in data.plots {
  figure(image(name, width: 100%), caption: caption)
}
#let signature(role, name) = grid(
  columns: (1.3fr, 1.3fr, 0.7fr),
  column-gutter: 6mm,
  row-gutter: 1.5mm,
  align: bottom,
  ..(name, none, none).map(value => block(
    width: 100%,
    stroke: (bottom: 0.5pt + ink),
    inset: (top: 8mm, bottom: 1.6mm),
    value,
  )),
  small(role), small[Signature], small[Date],
)

#set document(title: data.title + " " + data.id, author: data.examiner)
#set text(font: data.fonts, size: 9pt, fill: ink, lang: "en", region: "gb", ligatures: false)
#set par(leading: 0.62em, spacing: 0.95em)
#set list(spacing: 0.85em)
#set table(stroke: (_, _) => (bottom: hairline), inset: (left: 0pt, right: 6pt, y: 3.7pt))
#set table.cell(breakable: false)
#set figure(gap: 2mm)
#show figure: set block(above: 4mm, below: 4mm)
#show figure.caption: it => align(left, small(it))
#show heading: set text(fill: blue, weight: "semibold")
#show heading.where(level: 1): set text(size: 11.5pt)
#show heading.where(level: 1): set block(above: 5.5mm, below: 2.8mm)
#show heading.where(level: 2): set text(size: 9.5pt)
#show heading.where(level: 2): set block(above: 5mm, below: 2.4mm)
#set page(
  paper: data.paper,
  margin: (x: 20mm, top: 17mm, bottom: 21mm),
  footer: context small({
    line(length: 100%, stroke: hairline)
    v(-1mm)
    [Report #data.id]
    if data.case != none [ #h(3mm) Case #box(shortened(data.case))]
    h(1fr)
    [Page #counter(page).display() of #counter(page).final().first()]
  }),
)
#pdf.attach(
  "report.json",
  relationship: "data",
  mime-type: "application/json",
  description: "The content of this report",
)

#if data.lab != none { text(size: 11pt, weight: "semibold", shown(data.lab)) } else {
  small[Laboratory: #box(width: 80mm, stroke: (bottom: 0.5pt + ink))]
}
#block(above: 3.5mm, below: 3.5mm, text(size: 19pt, weight: "semibold", fill: blue, data.title))
#line(length: 100%, stroke: 1pt + blue)
#block(above: 1mm, below: 0mm, facts(data.record, columns: (28mm, 1fr, 19mm, 42mm)))
#block(above: 0mm, facts(data.subject, columns: (28mm, 1fr)))

= Conclusion
#let tone = if data.conclusion.verdict == "match" { blue } else { muted }
#block(width: 100%, inset: 4mm, fill: tone.lighten(93%), stroke: (left: 2.5pt + tone), breakable: false)[
  #grid(
    columns: (1fr, ..data.figures.map(_ => auto)),
    column-gutter: 6mm,
    row-gutter: 2.2mm,
    align: bottom,
    small[Verdict], ..data.figures.map(((name, _)) => small(name)),
    text(size: 15pt, weight: "bold", fill: tone, data.verdict),
    ..data.figures.map(((_, value)) => text(size: 12pt, value)),
  )
  #v(1.5mm)
  #text(size: 10pt, weight: "semibold", shown(data.conclusion.headline))

  #shown(data.conclusion.statement)

  #data.conclusion.error_rate
]

== Warnings
#if data.warnings == () [The analysis raised no warnings.]
#for (name, message) in data.warnings {
  block(width: 100%, inset: (left: 4mm, y: 1mm), stroke: (left: 2.5pt + amber), spacing: 2.2mm)[
    #shown(message) #text(fill: amber, code(name))
  ]
}

#if data.changes != () [
  == Changes to the record
  #facts(data.changes, columns: (43mm, 1fr))
]

// Where warnings fill the first page, the lines to sign must not stand on a page alone.
#block(breakable: false, above: 5mm)[
  == Limits of this conclusion
  #list(..data.limits)

  #block(above: 5mm)[
    #signature("Examiner", shown(data.examiner))
    #signature("Reviewed by", none)
  ]
]

#pagebreak(weak: true)
= Exhibit
#facts(data.exhibit)
#if data.no_photo == none {
  figure(
    image("exhibit.svg", height: if data.ranking == () { 95mm } else { 60mm }, width: 100%, fit: "contain"),
    caption: [A reduced copy of the exhibit. It is shown as it was analysed, with no orientation
      tag applied.],
  )
} else { emph(shown(data.no_photo)) }

#if data.ranking != () [
  = Cameras compared
  #plot("ranking.svg")[Each camera's score against its own threshold, on a scale that is
    logarithmic above 10. Thresholds allow for the number of cameras tried. The order of cameras
    that do not match has no meaning.]
  #listing(
    (9mm, 1fr, 23mm, 15mm, 18mm),
    ([Rank], [Camera], [Verdict], [Score], [Threshold]),
    align: (left, left, left, right, right),
    data.ranking.enumerate(start: 1).map(((rank, row)) => (
      str(rank),
      {
        shown(row.label)
        if row.note != "" [\ #text(size: 7.8pt, fill: amber, shown(row.note))]
        [\ #small[#code(row.job, size: 6.6pt) \ #code(row.sha256, size: 6.6pt)]]
      },
      if row.matched { strong(row.verdict) } else { row.verdict },
      ..row.scores,
    )),
  )
  #small[Under each camera are its job, which has a full report of its own, and the SHA-256 of its
    fingerprint.]
]

#for (number, each) in data.comparisons.enumerate() [
  #block(breakable: false, above: 5.5mm)[
    = Camera “#shown(each.label)”
    #facts(each.camera)
  ]

  #pagebreak(weak: true)
  = Evidence for the comparison with “#shown(each.label)”
  #facts(each.findings)
  #plot("score-" + str(number) + ".svg")[The score as annuli are added from the centre outwards.
    #if each.matched [Sensor noise is present across the frame, so a true match usually builds up
      over many annuli.] else [A search keeps the best of many trials, so the curve can climb by
      chance alone. The threshold allows for that.]]
  #plot("profile-" + str(number) + ".svg", if each.meaningful [
    The lens correction that was recovered: the distortion parameter α of each annulus, and how far
    its pixels were moved (negative is inwards). Filled points have signal of their own, and open
    points follow from their neighbours. If the correction also rescaled the photo, α grows large
    near the centre, though pixels there hardly move.
  ] else [
    The distortion parameter α and the displacement that scored best. Without a match they cannot
    be told from chance, and say nothing about the lens or its correction.
  ])
  #plot("outline-" + str(number) + ".svg")[The part of the sensor that the exhibit shows. A lens
    correction bends its edges.]
  #plot("presence-" + str(number) + ".svg")[Where the exhibit holds the sensor's noise. A region is
    called missing only if it should have shown the noise clearly. Edges are good to about a tile,
    and a change of a few tiles can pass unseen.]
  #plot("map-" + str(number) + ".svg")[Where the correlation lies. Left: a z-score for each tile of
    the exhibit, shown by area; chance mostly gives values between −3 and 3. The cross is the optical
    centre. Right: each sector's share, with an even spread dashed.
    #if not each.matched [Without a match, none of this can be told from noise.]]
]

#pagebreak(weak: true)
= Method
#data.method

#facts(data.run, columns: (38mm, 1fr))
#small[
  The attached file report.json holds this report's content, with every name exactly as it was given.
  #if data.has_codes [On these pages, a character that is invisible or that no available font can
    draw is written as its Unicode number, in the form \[U+\_\_\_\_\].]
]
#for each in data.comparisons [
  #let suffix = if data.comparisons.len() > 1 [ for “#shown(each.label)”]
  == Parameters#suffix
  #{
    set text(size: 8pt)
    facts(each.parameters, columns: (46mm, 1fr, 46mm, 1fr))
  }
  #if each.profile != () [
    == Profile by annulus#suffix
    #block(sticky: true, small[A point at radius _r_ on the sensor lies at _r_ · (1 + α · #emph[r]²) in the
      exhibit, with radii in half-diagonals. The table gives the radius in the exhibit and the
      displacement, both in pixels.
      #if not each.meaningful [*Without a match, these values are not meaningful.*]])
    #set text(size: 7.6pt)
    #set table(inset: (x: 3pt, y: 2.4pt))
    #grid(
      columns: (1fr, 1fr),
      column-gutter: 8mm,
      ..each.profile.chunks(calc.ceil(each.profile.len() / 2)).map(rows => listing(
        (auto, 1fr, 1fr, 1fr, 1fr, auto),
        ([No.], [Radius], [Moved], [α], [CPCE], [Signal]),
        align: right,
        rows,
      )),
    )
  ]
]

#for each in data.comparisons [
  #if each.references != () [
    = Reference photos of “#shown(each.label)”
    #listing(
      (9mm, 1fr, 16mm),
      ([No.], [File name and SHA-256], [Use]),
      each.references.enumerate(start: 1).map(((index, row)) => (
        str(index),
        {
          [#shown(row.name) \ #text(fill: muted, code(row.sha256))]
          if row.note != "" [\ #text(size: 7.8pt, fill: amber, shown(row.note))]
        },
        row.use,
      )),
    )
  ]
]

= Chain of custody
#block(sticky: true)[These entries of the audit log concern this analysis. Each hash covers its
  entry and every entry before it. The log also holds the SHA-256 of this PDF, under the report's id.]
#listing(
  (12mm, 43mm, 1fr),
  ([Entry], [Time and subject], [Action and hash]),
  data.custody.map(entry => (
    entry.number,
    [#entry.at \ #small(code(shortened(entry.subject), size: 6.6pt))],
    [#entry.action #text(fill: muted)[by] #shown(entry.actor) \ #small(code(entry.hash, size: 6.6pt))],
  )),
)
