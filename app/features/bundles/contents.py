"""The names of a bundle's files. Bundles that were handed over depend on them."""

FORMAT = 1
INDEX, SUMS, AUDIT, PDF = "bundle.json", "SHA256SUMS", "audit.json", "report.pdf"

README = """\
This bundle holds a report from Annulus, and what is needed to check it.

report.pdf      The report.
report.json     Its content, as attached to the PDF.
jobs/           Each job's files, options and result, as they were sealed.
fingerprints/   The fingerprints that the report's matches used, as NumPy matrices.
audit.json      The audit entries of these jobs, cameras and fingerprints, and of the report.
bundle.json     The bundle's format, and the release and report that it belongs to.
SHA256SUMS      The hash of each of the other files.

It holds no photo. With Annulus installed, this checks the hashes against the audit entries:

    annulus check THIS.zip

Given a folder with the original photos, this also works out each score again:

    annulus check THIS.zip --photos FOLDER

The entries are an extract from the log. That they belong to the laboratory's own log can be shown
only by comparing their hashes with it.
"""


def job_file(job_id: str) -> str:
    return f"jobs/{job_id}.json"


def fingerprint_file(fingerprint_id: str, suffix: str) -> str:
    return f"fingerprints/{fingerprint_id}.{suffix}"
