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
