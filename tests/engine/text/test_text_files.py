import pytest

from ownvoice.errors import OwnvoiceError
from ownvoice.text.files import read_text

TEXTS = ["Zoë", "Café", "naïve", "Straße", "œuvre", "£5 \u2013 “yes”", "Sarò\nNonché", "Iñaki;Goñi"]
TEXTS += ["Núñez", "Dávila", "Žižek"]  # which would pass for Russian, Greek and Japanese


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8", "utf-8-sig", "utf-16", "utf-32"])
def test_even_a_single_word_is_read_as_it_was_saved(tmp_path, encoding):
    for text in TEXTS:
        (tmp_path / "a").write_bytes(text.replace("\n", "\r\n").encode(encoding))
        assert read_text(tmp_path / "a") == text


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8"])
def test_an_accent_may_come_late(tmp_path, encoding):
    text = "plain\n" * 40_000 + "Zoë Smith\n"
    (tmp_path / "a").write_bytes(text.encode(encoding))
    assert read_text(tmp_path / "a") == text


@pytest.mark.parametrize(
    ("locale", "encoding", "text"),
    [
        ("pl_PL", "cp1250", "Łukasz Wałęsa\nMałgorzata Dąbrowska"),
        ("ru_RU", "cp1251", "Фёдор Щедрин\nЮлия Жданова"),
        ("ja_JP", "cp932", "山田さんと鈴木さんです"),
    ],
)
def test_the_code_page_of_the_users_language_is_read(tmp_path, monkeypatch, locale, encoding, text):
    monkeypatch.setenv("LC_ALL", f"{locale}.UTF-8")
    (tmp_path / "a").write_bytes(text.encode(encoding))
    assert read_text(tmp_path / "a") == text


def test_a_picture_is_no_text(tmp_path):
    (tmp_path / "a").write_bytes(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)))
    with pytest.raises(OwnvoiceError, match="Save it as UTF-8"):
        read_text(tmp_path / "a")
