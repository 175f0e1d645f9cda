import pytest

from kcf_ros.media import text
from kcf_ros.media.text import read_text

TEXT = "café: 1\nb: 2\n"


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
def test_every_encoding_and_line_ending_reads_alike(tmp_path, encoding, ending):
    (tmp_path / "file").write_bytes(TEXT.replace("\n", ending).encode(encoding))
    assert read_text(tmp_path / "file") == TEXT


def test_a_code_page_is_refused_with_its_line_unless_only_ascii_counts(tmp_path):
    (tmp_path / "file").write_bytes("a\ncafé\n".encode("cp1252"))
    with pytest.raises(ValueError, match=r"line 2.*UTF-8"):
        read_text(tmp_path / "file")
    assert read_text(tmp_path / "file", errors="replace").startswith("a\ncaf")


@pytest.mark.parametrize(
    ("name", "cause"),
    [("absent", "No such file"), (".", "directory"), ("binary", "not a text"), ("long", "limit")],
)
def test_other_files_are_refused_with_the_cause(tmp_path, monkeypatch, name, cause):
    monkeypatch.setattr(text, "MAX_TEXT_BYTES", 100)
    (tmp_path / "binary").write_bytes(b"some bytes \0 and more")
    (tmp_path / "long").write_text("x" * 101)
    with pytest.raises(ValueError, match=cause):
        read_text(tmp_path / name)
