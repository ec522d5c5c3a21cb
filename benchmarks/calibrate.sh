#!/usr/bin/env bash
# Make the calibration to ship, and its validation report. A stopped run goes on where it was.
#   benchmarks/calibrate.sh PHOTOS CLONES WORK
# PHOTOS is the folder of test photos, with its gather and devices.csv. CLONES holds the public
# repositories that devices.csv and calibration-photos.csv name.
set -euo pipefail
photos=$1 clones=$2 work=$3 here=$(dirname "$0")

HELD_OUT=(
    galaxy-j3 galaxy-s3 'galaxy-s7*' 'galaxy-s8-plus*' galaxy-tab-3 'galaxy-z*' 'honor-10-lite*'
    'honor-9--*' 'ipad*' 'iphone-13--*' 'iphone-13-pro--*' 'iphone-14-pro-max*' 'iphone-16-pro*'
    iphone-4 'iphone-xr*' lg-d605 'nikon-d200*' 'nokia*' 'pixel-3a*' 'pixel-7a*' 'pixel-8a*'
    'realme*' 'redmi-4x*' 'redmi-note-8-pro*' 'wiko*'
)

"$photos/gather" "$photos/devices.csv" "$clones" "$work/corpus"
"$photos/gather" "$here/calibration-photos.csv" "$clones" "$work"
for set in "$photos"/*/{reference,query,faint,zoomed}; do
    camera=$work/corpus/$(basename "$(dirname "$set")")
    [[ -e $camera/$(basename "$set") ]] || { mkdir -p "$camera" && cp -r "$set" "$camera"; }
done

annulus calibrate "$work/corpus" --other-devices "$work/singles" "${HELD_OUT[@]/#/--hold-out=}" \
    --whole-pair-trials 1800 \
    --other-trials 80 --thorough-trials 160 --exhaustive-trials 0 \
    --journal "$work/journal" --report "$work/report" \
    --output "$here/../app/prnu/decision/calibration.json"
