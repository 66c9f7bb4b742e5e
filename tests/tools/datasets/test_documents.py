import zipfile

import pytest

from ownvoice.errors import OwnvoiceError
from ownvoice.profiles.adapted import AdaptedModel
from ownvoice.profiles.profile import Profile
from ownvoice.profiles.store.utterances import StoredUtterance
from ownvoice.profiles.words import documents
from ownvoice_benchmarks.synthesis import speak
from ownvoice_tools.datasets.documents import read_document

SENTENCES = ["Notes", "Ask Zoë & Dr. Lee today.", "Is it late?"]
BODY = "Ask Zoë &amp; Dr. Lee today. Is it late?"
PLAIN = {
    "a.txt": "Notes\r\n\r\nAsk Zoë & Dr. Lee\r\ntoday. Is it late?\r\n",
    "a.md": "# Notes\n```\nx = 1\n```\n- Ask **Zoë** & [Dr. Lee](a.html) today.\n- Is it late?",
    "a.html": f"<style>p {{}}</style><h1>Notes</h1><p>{BODY}</p>",
    "a.rtf": r"{\rtf1\ansi Notes\par Ask Zo\'eb & Dr. Lee today. Is it late?}",
}
PACKED = {
    "a.docx": (
        "word/document.xml",
        "<w:body><w:p><w:t>No</w:t><w:t>tes</w:t></w:p>"
        f"<w:p><w:delText>x</w:delText><w:t>{BODY}</w:t></w:p></w:body>",
    ),
    "a.odt": ("content.xml", f"<body><text:h>Notes</text:h><text:p>{BODY}</text:p></body>"),
}


@pytest.mark.parametrize("name", [*PLAIN, *PACKED])
def test_a_document_is_read_for_its_sentences(name, tmp_path):
    if name in PLAIN:
        (tmp_path / name).write_text(PLAIN[name], "utf-16", newline="")
    else:
        with zipfile.ZipFile(tmp_path / name, "w") as archive:
            archive.writestr(*PACKED[name])
    assert read_document(tmp_path / name) == SENTENCES


@pytest.mark.parametrize(
    ("name", "content", "remedy"),
    [
        ("a.doc", b"x", "Save it as"),
        ("a.pdf", b"%PDF", "again"),
        ("a.vcf", b"x", "vCard"),
        ("a.eml", b"\0\xff", "no words"),
        ("a.docx", b"PK", "again"),
        ("a.txt", b" - ", "no words"),
    ],
)
def test_a_bad_document_leaves_no_profile(name, content, remedy, tmp_path, refused):
    (tmp_path / name).write_bytes(content)
    assert remedy in refused("glossary", "learn", tmp_path / name)
    assert not Profile("default").exists()


def test_a_learnt_document_guides_the_search_until_it_is_forgotten(
    cli, refused, tmp_path, monkeypatch
):
    def heard():
        return AdaptedModel("default").refresh().listener()(speak("Please ask Catherine.")).text

    path, names = tmp_path / "letter.txt", {"Catherine", "Katherine"}
    AdaptedModel("default", create=True, model="tiny")
    (other,) = (name for name in names if name not in heard())
    path.write_text(f"We must ask {other} again.")
    cli("glossary", "learn", path)
    assert other in heard()
    assert "letter.txt, 5 words" in cli("profile", "show")
    cli("glossary", "forget", path)
    assert other not in heard()
    assert "has not been learnt" in refused("glossary", "forget", path)
    monkeypatch.setattr(documents, "MOST_CHARACTERS", 10)
    assert "Give fewer" in refused("glossary", "learn", path)
    assert Profile("default").documents.words() == {}


def test_a_guess_counts_less_than_a_correction_the_last_one_more_and_a_guest_not_at_all():
    def said(number, text, heard, **rest):
        source = "correction" if text else "heard"
        return StoredUtterance(number, source, text, heard, (), None, 1, True, **rest)

    stored = [said(1, "True.", "Blue."), said(2, "", "Old."), said(3, "", "TV.", guest=True)]
    weights = dict(documents.weighted_texts([*stored, said(4, "", "Last.")]))
    assert sorted(weights, key=weights.get) == ["Old.", "Last.", "True."]


def docx(path, body, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(path, "w", method) as archive:
        archive.writestr("word/document.xml", f"<w:body><w:p>{body}</w:p></w:body>")
    return path


def test_a_word_file_gives_its_hyphens_and_nothing_of_its_pictures(tmp_path):
    box = "<w:p><w:t>Box</w:t></w:p>"
    body = (
        "<w:t>Ask Jean</w:t><w:noBreakHyphen/><w:t>Luc.</w:t><wp:posOffset>914400</wp:posOffset>"
        f"<wp:align>left</wp:align><mc:Choice>{box}</mc:Choice><mc:Fallback>{box}</mc:Fallback>"
    )
    assert read_document(docx(tmp_path / "a.docx", body)) == ["Ask Jean-Luc.", "Box"]


@pytest.mark.parametrize("charset", ["windows-1252", "ISO-8859-1"])
def test_a_page_is_read_in_the_encoding_that_it_declares(tmp_path, charset):
    page = f'<html><meta content="text/html; charset={charset}"><p>Zoë paid 5 €.'
    (tmp_path / "a.html").write_bytes(page.encode("cp1252"))
    assert read_document(tmp_path / "a.html") == ["Zoë paid 5 €."]


def test_a_packing_that_has_no_bound_is_not_unpacked(tmp_path):
    with pytest.raises(OwnvoiceError, match="Save it again"):
        read_document(docx(tmp_path / "a.docx", "<w:t>Hello</w:t>", zipfile.ZIP_BZIP2))


@pytest.mark.parametrize("name", ["a.txt", "a.html", "a.docx"])
def test_more_text_than_a_profile_holds_is_refused_before_it_is_cut_up(
    name, tmp_path, refused, monkeypatch
):
    monkeypatch.delattr("ownvoice_tools.datasets.documents.sentences_in")
    text, path = "Some more words.\n" * 100_000, tmp_path / name
    docx(path, f"<w:t>{text}</w:t>") if name == "a.docx" else path.write_text(text)
    assert "1,000,000 characters" in refused("glossary", "learn", path)
    assert not Profile("default").exists()
