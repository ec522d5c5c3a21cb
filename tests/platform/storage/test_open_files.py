"""Windows refuses to replace a file that is open. Here a read-only folder refuses in its place."""

import hashlib
import os
import pwd
import tempfile
from pathlib import Path

import pytest

from app.platform.storage.store import FileStore

EXHIBIT = b"an exhibit"
SHA256 = hashlib.sha256(EXHIBIT).hexdigest()


@pytest.fixture
def store():
    user = os.geteuid()
    os.seteuid(user or pwd.getpwnam("nobody").pw_uid)  # Nothing is refused to root.
    try:
        with tempfile.TemporaryDirectory() as folder:
            store = FileStore(Path(folder))
            store.prepare()
            upload(store)
            yield store
    finally:
        os.seteuid(user)


def upload(store):
    (store.incoming / "upload").write_bytes(EXHIBIT)
    store.keep({SHA256: store.incoming / "upload"}, on_step=lambda: None)


def test_a_sound_copy_that_cannot_be_replaced_is_kept(store):
    store.path(SHA256).parent.chmod(0o500)
    upload(store)
    assert store.verified(SHA256, "exhibit.jpg").read_bytes() == EXHIBIT


def test_a_damaged_copy_is_repaired_or_the_upload_fails(store):
    store.path(SHA256).write_bytes(b"rot")
    store.path(SHA256).parent.chmod(0o500)
    with pytest.raises(PermissionError):
        upload(store)
    store.path(SHA256).parent.chmod(0o700)
    upload(store)
    assert store.path(SHA256).read_bytes() == EXHIBIT
