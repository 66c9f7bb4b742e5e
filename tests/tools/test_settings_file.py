import tomllib

import pytest

from ownvoice_tools.settings_file import change_table, replace_table, settings_path, table_text


@pytest.fixture
def file(home):
    home.mkdir(exist_ok=True)
    return settings_path()


@pytest.mark.parametrize(
    "written",
    [
        "[serve]\npause = 1\nport = 80\n",
        '["serve"]\n"pause" = 1\nport = 80\n',
        "serve.pause = 1\nserve.port = 80\n",
        "serve = { pause = 1, port = 80 }\n",
        "[serve]\r\npause = [\r\n  1,\r\n]\r\nport = 80\r\n",
    ],
)
def test_a_value_is_changed_however_its_table_is_written(file, written):
    file.write_bytes(f"# Zoë's own\n{written}".encode("cp1252"))
    change_table("serve", {"pause": 2.5, "language": "de", "host": None})
    text = file.read_text("utf-8")
    assert tomllib.loads(text) == {"serve": {"pause": 2.5, "language": "de", "port": 80}}
    assert text.startswith("# Zoë's own\n")


def test_a_changed_value_keeps_its_comment_and_its_place(file):
    written = "[serve]\npause = 1  # I speak slowly\nport = 80\n\n# typing\n[desktop]\nscan = 3\n"
    file.write_text(written)
    change_table("serve", {"pause": 2})
    assert file.read_text() == written.replace("= 1", "= 2")


@pytest.mark.parametrize(
    "written",
    [
        "[desktop]  # mine\nscan = 3  # slow\n\n# the page\n[serve]\nport = 80\n",
        'profile = "a"\n\n[serve]\nport = 80\n',
        "desktop.scan = 3\ndesktop.switch = 'f9'\n\n[serve]\nport = 80\n",
    ],
)
def test_a_table_can_be_put_back(file, written):
    file.write_text(written)
    before = table_text("desktop")
    replace_table("desktop", '[desktop]\nswitch = "f8"\n')
    assert tomllib.loads(file.read_text()) == tomllib.loads(written) | {"desktop": {"switch": "f8"}}
    assert ("# the page" in file.read_text()) == ("# the page" in written)
    replace_table("desktop", before)
    assert tomllib.loads(file.read_text()) == tomllib.loads(written)
    if "desktop.scan" not in written:
        assert file.read_text() == written
