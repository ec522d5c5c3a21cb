// The report of a match or an identification.
#import "shared.typ": *
#show: styled
#opening

= Conclusion
#let tone = if data.conclusion.verdict == "match" { blue } else { muted }
#panel(tone)[
  #grid(
    columns: (1fr, ..data.figures.map(_ => auto)),
    column-gutter: 6mm,
    row-gutter: 2.2mm,
    align: bottom,
    small[Outcome], ..data.figures.map(((name, _)) => small(name)),
    text(size: 15pt, weight: "bold", fill: tone, data.conclusion.label),
    ..data.figures.map(((_, value)) => text(size: 12pt, value)),
  )
  #v(1.5mm)
  #text(size: 10pt, weight: "semibold", shown(data.conclusion.headline))

  #shown(data.conclusion.statement)

  #data.conclusion.error_rate
]

#warnings
#to_sign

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
    ([Rank], [Camera], [Outcome], [Score], [Threshold]),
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
    fingerprint. Cameras that have nothing to do with this case are not named.]
]

#for (number, each) in data.comparisons.enumerate() [
  #block(breakable: false, above: 5.5mm)[
    = Camera “#shown(each.label)”
    #facts(each.camera)
  ]
  #plot("enrolled-" + str(number) + ".svg")[The overlay that the reference photos visibly share, in
    the fingerprint's frame. The meshed tiles were masked.]

  #pagebreak(weak: true)
  = Evidence for the comparison with “#shown(each.label)”
  #facts(each.findings)
  #plot("score-" + str(number) + ".svg")[The score as annuli are added from the centre outwards.
    #if each.matched [Sensor noise is present across the frame, so a true match usually builds up
      over many annuli.] else if each.inconclusive [The result is inconclusive, however high the curve
      climbs.] else [A search keeps the best of many trials, so the curve can climb by
      chance alone. The threshold allows for that.]]
  #plot("profile-" + str(number) + ".svg")[#if each.uncorrected { no_correction } else [The lens
    correction that was recovered.] The plots give the distortion
    parameter α of each annulus, and how far its pixels were moved (negative is inwards). Filled
    points have signal of their own, and open points follow from their neighbours. If the correction
    also rescaled the photo, α grows large near the centre, though pixels there hardly move.]
  #plot("outline-" + str(number) + ".svg")[The part of the sensor that the exhibit shows. A lens
    correction bends its edges.]
  #tile_plots("presence-" + str(number) + ".svg", "mask-" + str(number) + ".svg")
  #plot("map-" + str(number) + ".svg")[Where the correlation lies. Left: a z-score for each tile of
    the exhibit, shown by area; chance mostly gives values between −3 and 3.
    #if each.centred [The cross is the optical centre.] Right: each sector's share, with an even spread dashed.
    #if not each.supported [With this outcome, none of it is evidence of a sensor.]]
]

#pagebreak(weak: true)
#about_the_method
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
      displacement, both in pixels.])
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

#for each in data.comparisons { references(each.label, each.references) }
#closing
