"""Text is read as it was written, or refused, however short or odd it is."""

import os

import pytest

from gridhedge_shared.errors import InputError
from gridhedge_shared.files import confine, decoded, read_text

ROWS = "\n2025-01-13 00:00,1.5" * 200
WESTERN = ["", "a", "£", "€", "é\n", "a,é\n", "time,ÅÄÖ", f"time,ÉtatÉtÉ{ROWS}", f"{ROWS},£"]


@pytest.mark.parametrize("text", [*WESTERN, "時刻,円/kWh", "# coding: cp1252\né"], ids=len)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32"])
@pytest.mark.parametrize("stated", [None, "cp1250"])
def test_unicode_is_always_read_as_unicode(caplog, text, encoding, stated):
    assert decoded("a.csv", text.encode(encoding), stated) == text
    assert not caplog.text


@pytest.mark.parametrize("text", WESTERN[2:], ids=len)
def test_other_text_is_read_as_windows_1252_with_a_warning(caplog, text):
    assert decoded("a.csv", text.encode("cp1252"), None) == text
    assert "a.csv is not UTF-8, so the file is read as cp1252" in caplog.text


@pytest.mark.parametrize(
    ("text", "stated"),
    [
        ("Łódź", "Windows-1250"),
        ("é", "latin1"),
        ("時刻,円", "shift_jis"),
        ("time,mw", "UTF-16LE"),
        ("time,€", "utf-16-be"),
    ],
)
def test_a_stated_encoding_is_used(caplog, text, stated):
    assert decoded("a.csv", text.encode(stated), stated) == text
    assert not caplog.text


@pytest.mark.parametrize(
    ("data", "stated", "message"),
    [
        (bytes(range(256)), None, "this is not UTF-8 text. Save it as UTF-8"),
        ("time,€".encode("utf-16-le"), None, "this is not UTF-8 text"),
        ("time,£".encode("cp1252"), "UTF-8", "this is not UTF-8 text"),
        (b"time,\x81", "cp1250", "this is not cp1250 text"),
        (b"time", "klingon", "unknown encoding 'klingon'. Name one such as cp1250"),
    ],
)
def test_what_cannot_be_read_is_refused(data, stated, message):
    with pytest.raises(InputError, match=message):
        decoded("a.csv", data, stated)


def test_every_kind_of_line_end_becomes_one():
    assert decoded("a.csv", b"a\r\nb\rc\n", None) == "a\nb\nc\n"


def test_a_confined_process_reads_through_a_link_to_its_folder_but_none_out_of_it(
    tmp_path, monkeypatch
):
    monkeypatch.setattr(os, "environ", dict(os.environ))
    (tmp_path / "real").mkdir()
    for name in ("real/own.txt", "other.txt"):
        (tmp_path / name).write_text("text")
    (tmp_path / "linked").symlink_to(tmp_path / "real")
    (tmp_path / "real/out.txt").symlink_to(tmp_path / "other.txt")
    confine(tmp_path / "linked")
    assert read_text(tmp_path / "linked/own.txt") == "text"
    for name in ("linked/out.txt", "linked/../other.txt", "other.txt", "linked/a\0b"):
        with pytest.raises(InputError, match="only the files that came with it"):
            read_text(tmp_path / name)
