import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from ownvoice.profiles.profile import Profile
from ownvoice.profiles.transfer import backup_of

STORED = Path(__file__).parents[2] / "stored"
LETTER = [
    "Dear Ragnhild,",
    "I spoke with Thorvald about the diagnosis on Monday.",
    "Please find attached my notes.",
    "You will find attached my bill.",
    "Do find attached my reply.",
    *["We would like to leave him now."] * 3,
    "The password for the bank is Zorblax.",
]


@pytest.fixture
def profile(cli):
    cli("glossary", "add", "kubectl", "--model", "tiny")
    return Profile("default")


def written(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, "utf-8")
    return path


def check_the_letter(profile, folder):
    phrases = profile.documents.texts()[0].splitlines()
    assert {"with Thorvald", "the diagnosis", "Ragnhild"} <= {*phrases}
    assert phrases.count("find attached my") == 3
    assert max(len(each.split()) for each in phrases) == 3
    assert sorted(profile.documents.terms()) == ["Ragnhild", "Thorvald"]
    for content in (profile.path.read_bytes(), backup_of(profile)):
        gone = ("Dear Ragnhild", "I spoke", "to leave", "Zorblax", folder)
        assert [each for each in gone if each.encode() in content] == []


def test_of_a_document_no_sentence_path_or_password_is_kept(profile, cli, tmp_path):
    cli("glossary", "learn", written(tmp_path / "clinic/letter.txt", "\n".join(LETTER)))
    check_the_letter(profile, "clinic")


def test_the_documents_of_an_earlier_profile_are_reduced_alike(home, cli, tmp_path):
    shutil.copytree(STORED / "5", home)
    profile = Profile("whisper")
    path = tmp_path.resolve() / "clinic/letter.txt"
    rows = [
        (str(path), "\n".join(LETTER), "Zorblax\nRagnhild\nThorvald"),
        (r"C:\Users\ada\clinic\letter.txt", "We use Grafana here.", "Grafana"),
    ]
    with closing(sqlite3.connect(profile.path)) as db, db:
        db.execute("DELETE FROM documents")
        db.executemany("INSERT INTO documents VALUES (?, ?, ?)", rows)
        db.execute("INSERT INTO struck VALUES ('grafana')")
    assert profile.documents.words() == {"letter.txt": 55, "letter.txt (2)": 4}
    check_the_letter(profile, "clinic")
    cli("glossary", "forget", path.parent, "--profile", "whisper")
    assert [*profile.documents.words()] == ["letter.txt (2)"]


def test_no_kind_of_secret_is_kept(profile, cli, tmp_path):
    secrets = {
        "marmalade": "My password is purple marmalade sky.",
        "Quokka": "Here is the wifi password:\n\nQuokka",
        "Wombat": "I changed the password. It is Wombat now.",
        "Fluffy": "The passphrase is Fluffy. Do not forget that Fluffy has a capital.",
        "Pangolin": "Site\tPassword\nBank\tOcelot\nShop\tPangolin",
        "Narwhal": "The code for the door is Narwhal.",
        "Zwetschge": "Das WLAN-Passwort lautet Zwetschge.",
        "Stroopwafel": "Mijn wachtwoord is Stroopwafel.",
        "Pamplemousse": "Le mot de passe est Pamplemousse.",
        "Alcachofa": "La contraseña es Alcachofa.",
        "4929": "Pay with 4929 1234 5678 9012 today.",
        "NWBK": "Send it to GB29 NWBK 6016 1331 9268 19 today.",
        "7391": "My PIN is 7391.",
        "Tulip": "Try it with Tulip77x tonight.",
        "xKqP": "Try it with xKqPzRtWm tonight.",
        "QWRT": "Enter QWRT-PLKJ-ZXCV there.",
        "Axolotl": "See /home/ada/Axolotl and https://example.org/Axolotl there.",
    }
    for number, text in enumerate(secrets.values()):
        written(tmp_path / f"in/{number}.txt", f"{text}\n\nAsk Thorvald{'a' * number} about it.")
    written(tmp_path / "in/passwords.txt", "Bank\nCapybara")
    printed = cli("glossary", "learn", tmp_path / "in")
    stored = "\n".join([printed, *profile.documents.texts(), *profile.documents.terms()])
    assert [each for each in (*secrets, "Capybara") if each.lower() in stored.lower()] == []
    assert len(profile.documents.terms()) == len(secrets)  # each text's name


def test_a_second_document_of_one_name_stands_beside_the_first(profile, cli, tmp_path):
    first = written(tmp_path / "a/letter.txt", "We met Ragnhild there.")
    second = written(tmp_path / "b/letter.txt", "We met Thorvald there.")
    for path in (first, second, first):
        cli("glossary", "learn", path)
    assert [*profile.documents.words()] == ["letter.txt", "letter.txt (2)"]
    cli("glossary", "forget", "letter.txt (2)")
    assert profile.documents.terms() == ["Ragnhild"]


def test_a_second_replacement_for_a_phrase_is_refused(profile, cli, refused):
    for _ in range(2):
        cli("glossary", "add", "1 Mill Lane", "--heard", "my address")
    assert "1 Mill Lane" in refused("glossary", "add", "2 High St", "--heard", "My address.")
    assert profile.replacements.all() == {"my address": "1 Mill Lane"}
    cli("glossary", "remove", "my address")
    cli("glossary", "add", "2 High St", "--heard", "my address")
    assert profile.replacements.all() == {"my address": "2 High St"}


def test_striking_out_a_term_leaves_the_users_own_entry(profile, cli, tmp_path):
    cli("glossary", "learn", written(tmp_path / "a.txt", "She runs kubectl daily."))
    cli("glossary", "remove", "kubectl")
    assert (profile.glossary.all(), profile.documents.terms()) == (["kubectl"], [])
    cli("glossary", "remove", "kubectl")
    assert profile.glossary.all() == []


def test_a_struck_term_is_erased_and_does_not_return_with_its_document(profile, cli, tmp_path):
    path = written(tmp_path / "a.txt", "We met Ragnhild and Thorvald there.")
    for command in (("learn", path), ("remove", "ragnhild"), ("forget", path), ("learn", path)):
        cli("glossary", *command)
        assert command[0] == "learn" or b"agnhild" not in profile.path.read_bytes()
    assert profile.documents.terms() == ["Thorvald"]
    assert b"agnhild" not in profile.path.read_bytes()
