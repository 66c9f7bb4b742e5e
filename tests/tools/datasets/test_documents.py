import zipfile

import pytest

from ownvoice.profiles import documents
from ownvoice.profiles.adapted import AdaptedModel
from ownvoice.profiles.profile import Profile
from ownvoice.profiles.utterances import StoredUtterance
from ownvoice_benchmarks.synthesis import speak
from ownvoice_tools.datasets.documents import read_document

SENTENCES = ["Notes", "Ask Zoë & Dr. Lee today.", "Is it late?"]
BODY = "Ask Zoë &amp; Dr. Lee today. Is it late?"
PLAIN = {
    "a.txt": "Notes\r\n\r\nAsk Zoë & Dr. Lee\r\ntoday. Is it late?\r\n",
    "a.md": "# Notes\n```\nx = 1\n```\n- Ask **Zoë** & [Dr. Lee](a.html) today.\n- Is it late?",
    "a.html": f"<style>p {{}}</style><h1>Notes</h1><p>{BODY}</p>",
}
PACKED = {
    "a.docx": (
        "word/document.xml",
        f"<w:p><w:t>No</w:t><w:t>tes</w:t></w:p><w:p><w:delText>x</w:delText>{BODY}</w:p>",
    ),
    "a.odt": ("content.xml", f"<text:h>Notes</text:h><text:p>{BODY}</text:p>"),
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
    [("a.pdf", b"%PDF", "Save it as"), ("a.docx", b"PK", "again"), ("a.txt", b" - ", "no words")],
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
