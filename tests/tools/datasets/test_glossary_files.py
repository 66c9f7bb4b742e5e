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
    ("content", "entries"),
    [
        ("Team,Employee,Phone\nSales,Bo Li,1\nIT,Ana Ruiz,2", ["Bo Li", "Ana Ruiz"]),
        ("Title,Contact,Phone\nDr,Bo Li,1\nMs,Ana Ruiz,2", ["Bo Li", "Ana Ruiz"]),
        ("Abteilung;Mitarbeiterin\nEinkauf;Jana Löw", ["Jana Löw"]),
        ("Employee,Contact\nBo Li,bo@example.org", ["Bo Li"]),
        ("Nombre;Apellidos\nAna;Ruiz Peña", ["Ana Ruiz Peña"]),
        ("Primer apellido;Segundo apellido;Nombre\nRuiz;Peña;Ana", ["Ana Ruiz Peña"]),
        ("Voornaam;Tussenvoegsel;Achternaam\nJan;de;Wit\nEls;;Bos", ["Jan de Wit", "Els Bos"]),
        ("Prénom;Nom de famille\nLéa;Roux", ["Léa Roux"]),
        ("Name,Surname\nBo,Li\nAna Ruiz,Ruiz", ["Bo Li", "Ana Ruiz"]),
        ("First,Last\nBo,Li\nLi,Li", ["Bo Li", "Li Li"]),
        (
            "Title,First Name,Middle Name,Last Name,Company\nDr,Bo,,Li,Acme\n,,,,Pipe Works",
            ["Bo Li", "Pipe Works"],
        ),
        (
            "First Name,Last Name,Display Name,Organization 1 - Name\n,,Gran,\n,,,Pipe Works",
            ["Gran", "Pipe Works"],
        ),
        ("1,Bo Li,bo@example.org\n2,Ana Ruiz,ana@example.org", ["Bo Li", "Ana Ruiz"]),
        ("Contact person,Company\nBo Li,Acme", ["Bo Li"]),
        ("Bo Li <bo@example.org>\nAna Ruiz <ana@example.org>", ["Bo Li", "Ana Ruiz"]),
        ("Product name,Notes\nZyntrix,new", ["Zyntrix"]),
    ],
)
def test_an_address_book_gives_whole_names_and_nothing_else(tmp_path, content, entries):
    for name in ("g.csv", "g.txt"):
        (tmp_path / name).write_text(content, "cp1252")
        assert read_glossary(tmp_path / name) == entries


@pytest.mark.parametrize("name", ["g.vcf", "g.txt"])
def test_contact_cards_give_their_names_and_firms(tmp_path, name):
    cards = ["FN:Bo Li\nORG:Pipes\\, Ltd;Sales", "N:Ruiz;Ana;;;", "FN:+44 113 496 0000"]
    (tmp_path / name).write_text("".join(f"BEGIN:VCARD\n{each}\nEND:VCARD\n" for each in cards))
    assert read_glossary(tmp_path / name) == ["Bo Li", "Pipes, Ltd", "Ana Ruiz"]


@pytest.mark.parametrize(
    "content", ["Bo Li, Ana,\nhelm, Redis", "Bo Li, Ana, helm\nRedis", "Bo Li; Ana;\nhelm; Redis"]
)
def test_a_row_of_entries_may_be_wrapped(tmp_path, content):
    (tmp_path / "g.txt").write_text(content)
    assert read_glossary(tmp_path / "g.txt") == ["Bo Li", "Ana", "helm", "Redis"]


@pytest.mark.parametrize("name", ["a.ldif", "a.json", "a.mbox", "a.ics"])
def test_a_file_of_another_kind_is_not_taken_for_a_list(tmp_path, name):
    (tmp_path / name).write_text("cn: Bo Li\nmail: bo")
    with pytest.raises(OwnvoiceError, match="is no list"):
        read_glossary(tmp_path / name)


@pytest.mark.parametrize(
    ("content", "columns"),
    [
        ("Nr,Sepp\nE101,Zoë\nE102,Bo", ["Sepp"]),
        ("Nr,Sepp\nE101,Zoë\nE102,Bo", ["2"]),
        ("Room name,Guest name\nAtrium,Zoë\nHall,Bo", ["guest name"]),
        ("Rota\n\nWard,On call\nEast,Zoë\nWest,Bo", ["On call"]),
        ("Ward name,On call\nEast,Zoë\nWest,Bo", ["On call"]),
        ("First name,Sukunimi\nZoë,\n,Bo", ["First name", "Sukunimi"]),
        ("Sales,Zoë\nIT,Bo", ["2"]),
    ],
)
def test_a_column_in_doubt_is_asked_for(tmp_path, content, columns):
    (tmp_path / "g.csv").write_text(content, "utf-8")
    first, second = next(line for line in content.split("\n") if "," in line).split(",")
    with pytest.raises(OwnvoiceError, match=f'1 "{first}", 2 "{second}".*--column'):
        read_glossary(tmp_path / "g.csv")
    assert read_glossary(tmp_path / "g.csv", columns) == ["Zoë", "Bo"]


def test_in_a_column_only_a_heading_is_left_out(tmp_path):
    (path := tmp_path / "g.csv").write_text("Employee\nBo Li\nPatient")
    assert read_glossary(path) == ["Bo Li", "Patient"]
    path.write_text("Bo Li\nPipes, Inc.\nAna")
    with pytest.raises(OwnvoiceError, match="which column"):
        read_glossary(path)
    assert read_glossary(path, ["1", "2"]) == ["Bo Li", "Pipes Inc.", "Ana"]


def test_the_command_takes_the_column_that_it_asks_for(tmp_path, cli, refused):
    (path := tmp_path / "g.csv").write_text("Ward,On call\nEast,Bo Li")
    assert "--column" in refused("glossary", "import", path)
    assert '2 "On call"' in refused("glossary", "import", path, "--column", "3")
    cli("glossary", "import", path, "--column", "On call", "--model", "tiny")
    assert cli("glossary", "list") == "Bo Li\n"


def test_a_wide_table_may_be_longer_than_a_document(tmp_path):
    (tmp_path / "g.csv").write_text("name,note\n" + f"Bo Li,{'x' * 100_000}\n" * 11)
    assert read_glossary(tmp_path / "g.csv") == ["Bo Li"] * 11
