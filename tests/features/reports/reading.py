"""Read a PDF back, as a recipient's software would."""

import io

import pypdf


def opened(content):
    return pypdf.PdfReader(io.BytesIO(content))


def pages(content):
    """Return each page's text, with all white space as single spaces."""
    return [" ".join(page.extract_text().split()) for page in opened(content).pages]


def text(content):
    return " ".join(pages(content))


def count_images(content):
    return content.count(b"/Subtype/Image") + content.count(b"/Subtype /Image")
