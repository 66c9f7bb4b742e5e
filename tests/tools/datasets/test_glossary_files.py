import pytest

from ownvoice.errors import OwnvoiceError
from ownvoice_tools.datasets.glossary_files import read_glossary


@pytest.mark.parametrize(
    "content",
    [
        "My contacts\nname,note\nZoë Smith,friend\nkubectl,tool",
        "My contacts\n\nName\nZoë Smith\nkubectl",
        "sep=;\nTerm;note\nZoë Smith;friend\n;\nkubectl;tool",
        "id,name\n1,Zoë Smith\n2\n3,kubectl",
        "Zoë Smith,name\nkubectl,term",
        'name,note\nZoë Smith,"a friend\nfrom school"\nkubectl,tool',
    ],
)
def test_titles_and_other_columns_are_no_entries(tmp_path, content):
    (tmp_path / "g.csv").write_text(content, "utf-8")
    assert read_glossary(tmp_path / "g.csv") == ["Zoë Smith", "kubectl"]


@pytest.mark.parametrize(
    ("content", "message"),
    [("kubectl\nText\nZoe", "line 2: this looks like a header"), ('a\n"b', "line 2: .* quotes")],
)
def test_an_ambiguous_table_is_refused_with_its_line(tmp_path, content, message):
    (tmp_path / "g.csv").write_text(content)
    with pytest.raises(OwnvoiceError, match=message):
        read_glossary(tmp_path / "g.csv")


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("g.csv", "ID,Full name,Room\n1,Zoë Smith,A\n2,Bo Li,B"),
        ("g.csv", "Nr;Employee_Name\n1;Zoë Smith\n2;Bo Li"),
        ("g.csv", "Last Name,First Name,Company name\nSmith,Zoë,Acme\nLi,Bo,"),
        ("g.csv", "Name;Vorname\nSmith;Zoë\nLi;Bo"),
        ("g.csv", "Name,Given Name,Family Name\nZoë Smith,Zoë,Smith\nBo Li,Bo,Li"),
        ("g.csv", "Zoë Smith,Bo Li\n"),
        ("g.txt", "Zoë Smith; Bo Li"),
        ("g.txt", "ID\tName\n1\tZoë Smith\n2\tBo Li"),
        ("g.txt", '# people\n"Zoë Smith"\nBo Li'),
        ("g.rtf", r"{\rtf1\ansi{\fonttbl\f0 Helvetica;}\f0 Zo\'eb Smith\par Bo Li}"),
        (
            "g.txt",
            r"{\rtf1\ansi ID\cell Name\cell\row 1\cell Zo\u235? Smith\cell\row 2\cell Bo Li}",
        ),
        ("g.html", "<table><tr><th>ID<th>Name<tr><td>1<td><p>Zoë Smith<tr><td>2<td>Bo Li</table>"),
        ("g.md", "# People\n- Zoë Smith\n- **Bo Li**"),
    ],
)
def test_the_names_are_found_wherever_the_file_has_them(tmp_path, name, content):
    (tmp_path / name).write_text(content, "utf-8")
    assert read_glossary(tmp_path / name) == ["Zoë Smith", "Bo Li"]


def test_a_line_of_text_is_an_entry_whatever_it_starts_with(tmp_path):
    entries = ["#MeToo", '"Weird Al" Yankovic', "Smith, John", '"Tis']
    (tmp_path / "g.txt").write_text("\n".join(entries))
    assert read_glossary(tmp_path / "g.txt") == entries


@pytest.mark.parametrize(
    "content", ["Nr,Kollege\nE101,Zoë\nE102,Bo", "Room name,Guest name\nAtrium,Zoë"]
)
def test_a_table_that_does_not_show_its_column_is_refused(tmp_path, content):
    (tmp_path / "g.csv").write_text(content, "utf-8")
    with pytest.raises(OwnvoiceError, match='"name" above'):
        read_glossary(tmp_path / "g.csv")


def test_a_wide_table_may_be_longer_than_a_document(tmp_path):
    (tmp_path / "g.csv").write_text("name,note\n" + f"Bo Li,{'x' * 100_000}\n" * 11)
    assert read_glossary(tmp_path / "g.csv") == ["Bo Li"] * 11
