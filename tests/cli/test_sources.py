import pytest

from annulus_client import AnnulusError
from app.cli.sources import gather


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "inner").mkdir()
    for name in ["b.jpg", "a", ".hidden.jpg", "Thumbs.db", "._b.jpg", "inner/c.jpg"]:
        (tmp_path / name).touch()
    (tmp_path / "inner" / "loop").symlink_to(tmp_path)
    return tmp_path


def test_a_folder_gives_each_file_once_and_names_what_it_skips(folder, capsys):
    files = gather([folder, folder / "b.jpg", folder / "missing.jpg"], recursive=False)
    assert [file.name for file in files] == [".hidden.jpg", "a", "b.jpg", "missing.jpg"]
    notes = capsys.readouterr().err
    assert all(skipped in notes for skipped in ["Thumbs.db", "._b.jpg", "inner", "--recursive"])


def test_recursion_does_not_follow_links_to_folders(folder):
    files = gather([folder], recursive=True)
    assert [file.name for file in files] == [".hidden.jpg", "a", "b.jpg", "c.jpg"]


def test_an_empty_folder_is_an_error(tmp_path):
    with pytest.raises(AnnulusError, match="no files"):
        gather([tmp_path], recursive=True)
