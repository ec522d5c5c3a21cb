"""Archives and documents, made around given files."""

import io
import tarfile
import zipfile
from email.message import EmailMessage

from pypdf import PdfWriter
from pypdf.generic import DictionaryObject, NameObject, NumberObject, StreamObject


def zipped(files, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, method)
    return buffer.getvalue()


def locked(archive, name):
    """Mark one file of a ZIP as encrypted, in the directory at its end."""
    content = bytearray(archive)
    content[archive.rindex(name.encode()) - 46 + 8] |= 1
    return bytes(content)


def tarred(files, compression=""):
    with tarfile.open(fileobj=(buffer := io.BytesIO()), mode=f"w:{compression}") as archive:
        for name, content in files.items():
            header = tarfile.TarInfo(name)
            header.size = len(content)
            archive.addfile(header, io.BytesIO(content))
    return buffer.getvalue()


def word(jpeg):
    parts = {"[Content_Types].xml": b"<Types/>", "word/document.xml": b"<document/>"}
    return zipped(parts | {"word/media/image1.jpeg": jpeg})


def mailed(files):
    message = EmailMessage()
    message["From"], message["Subject"] = "a@example.org", "Photos"
    message.set_content("As promised.")
    for name, content in files.items():
        message.add_attachment(content, "application", "octet-stream", filename=name)
    message.set_boundary("boundary")
    return message.as_bytes()


def _as_pdf_object(value):
    if isinstance(value, dict):
        return DictionaryObject({NameObject(f"/{k}"): _as_pdf_object(v) for k, v in value.items()})
    return {str: NameObject, int: NumberObject}.get(type(value), lambda same: same)(value)


def pdf(*pictures, attachments=None, password=None):
    """Each picture gets a page. It is a JPEG, or a stream's bytes with its dictionary."""
    writer = PdfWriter()
    for picture in pictures:
        data, stated = (
            picture if isinstance(picture, tuple) else (picture, {"Filter": "/DCTDecode"})
        )
        stream = StreamObject()
        stream.set_data(data)
        stream.update(_as_pdf_object({"Subtype": "/Image", **stated}))
        resources = {"XObject": {"Im0": writer._add_object(stream)}}
        writer.add_blank_page(100, 100).update(_as_pdf_object({"Resources": resources}))
    for name, content in (attachments or {}).items():
        writer.add_attachment(name, content)
    if password is not None:
        writer.encrypt(password, "owner", algorithm="RC4-128")
    writer.write(buffer := io.BytesIO())
    return buffer.getvalue()
