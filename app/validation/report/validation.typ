// The validation report. Its data comes from pdf.py.
#import "house.typ": *
#set document(title: data.title + " " + data.id)
#show: house

#let estimate((value, interval)) = [#value #if interval != "" [\ #small(interval)]]
#let estimates(found) = block(breakable: found.rows.len() > 10, {
  set text(size: 8.2pt)
  listing(
    (1.1fr, ..found.titles.slice(1).map(title => if title.ends-with("Cllr") { 21mm } else { 1fr })),
    found.titles,
    found.rows.map(((name, cells)) => (shown(name), ..cells.map(estimate))),
  )
})
#let texts(columns, titles, rows, ..style) = {
  set text(size: 8.2pt)
  set table(inset: (left: 0pt, right: 6pt, y: 2.6pt))
  listing(columns, titles, rows.map(row => row.map(shown)), ..style)
}
#let key = small[Under each figure is its 95% interval. † marks one with an end that comes from the
  count of devices, or of pairs of devices, because too little was observed to resample.]

#letterhead
#block(above: 1mm, facts((("Report", (code: data.id)), ("Made", data.made)), columns: (28mm, 1fr)))

= Scope
This report measures how often Annulus errs when it tests whether a photo holds the noise pattern
(PRNU) of a camera's sensor, and how well its likelihood ratios fit the truth. The source of every
photo was known. It is a record of validation in the sense of ISO/IEC 17025, clause 7.2.2, and holds
for these versions and settings alone.

#facts(data.versions + data.settings.map(((name, said)) => ("Method " + name, said)), columns: (36mm, 1fr))

= Results in brief
#estimates(data.overview)
#key

= Material
#let material = data.material
#facts(material.facts)

== Made in software
#if material.made == () [Nothing. Every picture was examined as it was given.] else [
  #block(sticky: true)[These pictures were made from the test photos. All others were examined as they were given.]
  #texts((36mm, 1fr, 16mm), ([Kind], [Variants], [Pictures]), material.made)
]

== Left out
#let (titles, rows) = material.left_out
#if rows == () [No file was left out.] else {
  texts((if titles.first() == "File" { 60mm } else { 16mm }, 1fr), titles, rows)
}

= Method
Each enrolled device's fingerprint was made from its reference photos. Test pictures were then examined
as they would be in a case. A _true pair_ is a picture and its own device, and a _false pair_ is a picture and another
device. A true pair that does not match is _missed_, even if it is inconclusive or only just short of a match.

A _held-out_ device is one that was declared to be new to the calibration, so that no threshold or ratio
was fitted to it. Every trial that is counted as held out has such a device on at least one side.

*Intervals.* Trials share photos and devices, so they are not independent. Devices were therefore drawn
with replacement, #data.resamples times, and an interval holds the middle 95% of the outcomes. A true pair
counts as often as its device was drawn, and a false pair as often as the product for its two devices. No
such interval is given for pictures from fewer than #data.fewest_devices devices.

*Where nothing was observed,* resampling says nothing. The rate is then bounded as if each pair of devices,
or each device for true pairs, had been a single trial: the one-sided 95% bound of Clopper and Pearson. No
interval stops short of that bound, so that seeing one error never gives a narrower limit than seeing none.

*Cllr* is the cost of the likelihood ratios. It is 0 if they are perfect, 1 if they say nothing, and more if
they mislead. The _least Cllr_ is what would remain if they were calibrated on these very trials, by pooling
adjacent violators (PAV). The gap between the two is the cost of poor calibration. With few trials, the least Cllr is too low.

= Results
#block(sticky: true, key)
#for section in data.sections {
  block(above: 5mm, breakable: section.tables.first().rows.len() > 6)[
    == Method #section.title
    #for found in section.tables { estimates(found) }
  ]
}

#if data.forgeries != none [
  == Forgeries
  #block(sticky: true)[These were made in software from photos that matched, and are only counted.
    Overlap is that of the region reported as missing with the true one, as intersection over union.]
  #texts((1.6fr, 1fr, 1fr, 1.3fr, 1fr), data.forgeries.first(), data.forgeries.slice(1))
]

= Plots
#plot("scores.svg")[Every trial's score, as a multiple of its own threshold. A false pair to the right of
  the line is a false match, and a true pair to its left is a miss.]
#plot("roc.svg")[The matches that a higher or lower threshold would have given, on all devices.]
#for at in range(data.plotted).map(str) {
  plot("tippett-" + at + ".svg")[The likelihood ratios of true and of false pairs. A ratio misleads where
    the false pairs' curve lies right of 1, or the true pairs' curve falls left of it.]
  plot("calibration-" + at + ".svg")[Each stated ratio against the one that the trials show (PAV), for up
    to eight kinds of picture. Well calibrated ratios follow the dashed line. One that is stated further from
    1 than it is shown overstates the evidence. A triangle is off the scale, usually because no false pair
    came so high or no true pair so low. The trials then neither confirm nor contradict its size.]
}

= Devices
#texts(
  (1.4fr, 1.2fr, 19mm, 19mm, 15mm),
  ([Device], [Model in EXIF], [References], [Test photos], [Held out]),
  material.devices,
  align: (left, left, right, right, right),
)
#small(about_codes)

= Limits
#list(
  [The results hold for devices and pictures like these. Misses depend greatly on the device, the scene and
    what was done to the photo.],
  [Thresholds are set for a false-match rate that is extrapolated. These trials show only the intervals above.],
  [Pairs of devices share devices, and the devices were not drawn at random. The intervals are approximate,
    and more so where devices are few.],
  ..data.limits,
  [This tests the software. It does not test the handling of exhibits, the choice of references or an
    examiner's reading of a result.],
  [Another engine, calibration or setting needs a new validation.],
)

#block(breakable: false)[
  = Fitness for use
  The software does not judge this. The laboratory states its requirements, and whether the results meet them.
  == Intended use and requirements
  #ruled(3)
  == Conclusion, and any restriction on use
  #ruled(3)
  #v(3mm)
  #signature("Validated by", none)
  #signature("Approved by", none)
  #the_end
]
