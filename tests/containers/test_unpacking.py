import gzip
import hashlib
import io
import random
import tarfile
import tempfile
import tracemalloc
import zipfile
import zlib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from app.containers.limits import MEGABYTE, Limits, OverLimit
from app.containers.unpacking import container_kind, unpack
from app.imaging import ImageLimits, decode_image
from tests.support import pictures
from tests.support.packing import locked, mailed, pdf, tarred, word, zipped

PIXELS = np.random.default_rng(1).integers(256, size=(24, 32, 3), dtype=np.uint8)
A, B = pictures.encode(PIXELS), pictures.encode(PIXELS[::-1])
BOTH = {"DCIM/a.jpg": A, "Bilder/Café 📷.jpg": B}
LIMITS = Limits(500, 10_000, 100, 1000, 5, 100)
MAILBOX = b"".join(b"From a Mon Jan 5\n" + mailed({"x.jpg": each}) + b"\n" for each in (A, B))
PACKED = {
    "zip": (zipped({"DCIM/": b""} | BOTH), BOTH),
    **{f"tar {kind}": (tarred(BOTH, kind), BOTH) for kind in ("", "gz", "bz2", "xz")},
    "tar that begins like a TIFF": (tarred({"II*": A}), {"II*": A}),
    "word": (word(A), {"word/media/image1.jpeg": A}),
    "pdf": (pdf(A, attachments={"b.jpg": B}), {"image-4": A, "b.jpg": B}),
    "pdf that only forbids changes": (pdf(A, password=""), {"image-4": A}),
    "email": (mailed(BOTH), BOTH),
    "email from windows": (mailed(BOTH).replace(b"\n", b"\r\n"), BOTH),
    "mailbox": (MAILBOX, {"message-1/x.jpg": A, "message-2/x.jpg": B}),
    "nested": (
        tarred({"m.eml": mailed({"p.zip": zipped({"w.docx": word(A)})})}),
        {"m.eml/p.zip/w.docx/word/media/image1.jpeg": A},
    ),
}


@pytest.fixture
def members(tmp_path):
    def members(content, **limits):
        (tmp_path / "sent").write_bytes(content)
        if not container_kind(tmp_path / "sent"):
            return []
        folder = Path(tempfile.mkdtemp(dir=tmp_path))
        found = list(unpack(tmp_path / "sent", folder, replace(LIMITS, **limits)))
        assert set(folder.iterdir()) == {each.path for each in found if each.path}
        return found

    return members


def outcomes(found):
    return {m.name: m.fault.code if m.fault else m.path.read_bytes() for m in found}


@pytest.mark.parametrize("kind", PACKED)
def test_a_picture_comes_out_as_its_own_bytes(members, kind):
    content, expected = PACKED[kind]
    assert outcomes(found := members(content)) == expected
    assert [m.sha256 for m in found] == [hashlib.sha256(v).hexdigest() for v in expected.values()]


@pytest.mark.parametrize("predicted", [False, True])
@pytest.mark.parametrize("pixels", [PIXELS, PIXELS[..., 0], PIXELS[..., 0] * np.uint16(251)])
def test_bare_samples_in_a_pdf_keep_their_values(members, pixels, predicted):
    channels, bits = (3 if pixels.ndim == 3 else 1), 8 * pixels.itemsize
    stated = {"Width": 32, "Height": 24, "BitsPerComponent": bits, "Filter": "/FlateDecode"}
    stated["ColorSpace"] = "/DeviceRGB" if channels == 3 else "/DeviceGray"
    if predicted:
        rows = {"Predictor": 15, "Columns": 32, "Colors": channels, "BitsPerComponent": bits}
        stated["DecodeParms"] = rows
    data = b"".join(b"\0" * predicted + r.astype(f">u{bits // 8}").tobytes() for r in pixels)
    (member,) = members(pdf((zlib.compress(data), stated)))
    np.testing.assert_array_equal(decode_image(member.path, ImageLimits(min_side=8)).pixels, pixels)


def test_a_name_never_decides_where_a_file_is_written(members, tmp_path):
    names = ["../escaped.jpg", str(tmp_path / "absolute.jpg"), "sent", "<b>=1+1\n.jpg"]
    for pack in (zipped, tarred):
        assert list(outcomes(members(pack(dict.fromkeys(names, A))))) == names
    assert not list(tmp_path.rglob("*.jpg"))
    odd = members(tarred({"caf\udce9.jpg": A, "x" * 5000 + ".jpg": A}))
    assert odd[0].name == "caf\\xe9.jpg" and len(odd[1].name) == 1001


def test_a_link_is_never_followed(members, tmp_path):
    (tmp_path / "secret.jpg").write_bytes(A)
    with tarfile.open(fileobj=(buffer := io.BytesIO()), mode="w") as archive:
        link = tarfile.TarInfo("link.jpg")
        link.type, link.linkname = tarfile.SYMTYPE, str(tmp_path / "secret.jpg")
        archive.addfile(link)
    assert outcomes(members(buffer.getvalue())) == {"link.jpg": "unsupported_format"}


def test_a_bad_member_costs_only_itself(members):
    files = {"locked.jpg": B, "bad.jpg": A + b"mark", "note.txt": b"hi", "cut.zip": word(B)[:99]}
    files |= {"secret.pdf": pdf(B, password="x"), "log.gz": gzip.compress(b"text"), "good.jpg": A}
    archive = locked(zipped(files, zipfile.ZIP_STORED), "locked.jpg").replace(b"mark", b"MARK")
    assert outcomes(members(archive)) == {
        "locked.jpg": "encrypted_file",
        "bad.jpg": "corrupt_container",
        "note.txt": "unsupported_format",
        "cut.zip": "corrupt_container",
        "secret.pdf": "encrypted_file",
        "log.gz": "unsupported_format",
        "good.jpg": A,
    }


def test_a_damaged_tar_gives_what_is_whole_and_says_what_is_not(members):
    archive = tarred({"a.jpg": A, "lost.jpg": B, "c.jpg": B})
    found = outcomes(members(archive.replace(b"lost.jpg", b"LOST.jpg")))
    assert found == {"a.jpg": A, "c.jpg": B, "": "corrupt_container"}
    cut = outcomes(members(archive[: archive.index(b"lost.jpg") + 700]))
    assert (cut["a.jpg"], cut["lost.jpg"]) == (A, "corrupt_container")


@pytest.mark.parametrize("pack", [zipped, tarred, mailed])
def test_each_limit_is_named(members, pack):
    many, large = {str(n): A for n in range(20)}, {"large.jpg": A + bytes(2 * MEGABYTE)}
    with pytest.raises(OverLimit, match=r"10 files.*ANNULUS_MAX_PACKED_FILES"):
        members(pack(many), max_packed_files=10)
    with pytest.raises(OverLimit, match=r"1 MB.*ANNULUS_MAX_ARCHIVE_MB"):
        members(pack(large), max_archive_mb=1)
    over, fine = members(pack(large | {"a.jpg": A}), max_file_mb=1)
    assert "ANNULUS_MAX_FILE_MB" in over.fault.advice and fine.path
    deep, fine = members(pack({"1": zipped({"2": zipped(BOTH)}), "a.jpg": A}), max_nesting=2)
    assert deep.name == "1/2" and "ANNULUS_MAX_NESTING" in deep.fault.advice and fine.path
    (mail,) = members(pack({"m.eml": mailed(large)}), max_email_mb=1)
    assert "ANNULUS_MAX_EMAIL_MB" in mail.fault.advice


def test_a_bomb_is_refused_before_it_is_inflated(members):
    header = tarfile.TarInfo("zeros")
    header.size = 2**32
    claimed = bytearray(zipped({"zeros": b""}))
    claimed[(at := claimed.index(b"PK\x01\x02") + 24) : at + 4] = b"\xff\xff\xff\x7f"
    for bomb in (gzip.compress(header.tobuf()), bytes(claimed), zipped({"in": bytes(claimed)})):
        with pytest.raises(OverLimit, match="ANNULUS_MAX_EXPANSION"):
            members(bomb)


@pytest.mark.parametrize("kind", ["zip", "tar", "pdf"])
def test_memory_does_not_grow_with_the_container(tmp_path, kind):
    files = {str(n): A + random.Random(n).randbytes(MEGABYTE) for n in range(40)}
    pack = {"zip": zipped, "tar": tarred, "pdf": lambda files: pdf(*files.values())}[kind]
    (tmp_path / "sent").write_bytes(pack(files))
    tracemalloc.start()
    try:
        count = sum(bool(each.path) for each in unpack(tmp_path / "sent", tmp_path, LIMITS))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert count == 40 and peak < 10 * MEGABYTE


def mutated(content, chance):
    data = bytearray(content)
    for _ in range(chance.randint(1, 6)):
        at, length = chance.randrange(len(data)), chance.choice([1, 1, 2, 4, 8, 200])
        fills = [chance.randbytes(length), b"\xff" * length, bytes(length), b"9" * length, b""]
        data[at : at + length] = chance.choice(fills)
    return bytes(data[: chance.randrange(len(data))] if chance.random() < 0.1 else data)


@pytest.mark.parametrize("kind", PACKED)
def test_damage_anywhere_gives_members_or_a_named_fault(members, kind):
    chance, (content, _) = random.Random(kind), PACKED[kind]
    for _ in range(150):
        try:
            found = members(mutated(content, chance))
        except OverLimit:
            continue
        for member in found:
            assert bool(member.path) != bool(member.fault)
            assert b"\0" not in (member.name + str(member.fault)).encode()
            if member.path and kind in ("zip", "word"):  # These have a checksum for each file.
                assert member.path.read_bytes() in (A, B)
