import mailbox
from email.message import EmailMessage

import pytest
from matplotlib import rc_context
from matplotlib.figure import Figure
from pypdf import PdfWriter

from ownvoice.decoding.frequencies import frequencies_of
from ownvoice.errors import OwnvoiceError
from ownvoice.profiles.profile import Profile
from ownvoice_tools.cli import main
from ownvoice_tools.datasets.writings import read_documents

REPLY = "We moved to Grafana."
WROTE = "On 3 May 2024, Bo <bo@example.org>\nwrote:"
BODIES = {
    "quoted": (f"{REPLY}\n\n{WROTE}\n> Use Zabbix.\n\n-- \nSent with Qmail", "plain"),
    "below": (f"{REPLY}\n\nFrom: Bo\nSent: Friday\n\nUse Zabbix.", "plain"),
    "forwarded": (f"{REPLY}\n-----Original Message-----\nUse Zabbix.", "plain"),
    "html": (
        f"<p>{REPLY}<div>{WROTE}</div><blockquote><blockquote>a</blockquote>Zabbix</blockquote>",
        "html",
    ),
}


def read(path):
    (document,) = read_documents([path], frequencies_of("en"), pytest.fail)
    return document.sentences, document.terms


def message(body="quoted"):
    mail = EmailMessage()
    mail["From"], mail["Subject"] = "Zoë Smith <z@example.org>", "Re: the move"
    mail["To"] = '"Li, Bo" <bo@example.org>, x@example.org'
    mail.set_content(*BODIES[body])
    mail.add_attachment("Use Nagios.", filename="a.txt")
    return mail


@pytest.mark.parametrize("body", BODIES)
def test_a_message_gives_its_own_words_and_its_people(body, tmp_path):
    (tmp_path / "a.eml").write_bytes(bytes(message(body)))
    assert read(tmp_path / "a.eml") == (["the move", REPLY], ["Zoë Smith", "Bo Li", "Grafana"])


@pytest.mark.parametrize("kind", [mailbox.mbox, mailbox.Maildir])
def test_a_mailbox_is_one_document_by_itself_or_in_a_folder(kind, tmp_path):
    box, other = kind(tmp_path / "Sent"), EmailMessage()
    other["From"] = "Bo Li <bo@example.org>"
    other.set_content("Thanks.")
    for each in (message(), other):
        box.add(each)
    box.close()
    for path in (tmp_path / "Sent", tmp_path):
        sentences, terms = read(path)
        assert sorted(sentences) == ["Thanks.", REPLY, "the move"]
        assert terms == ["Bo Li", "Zoë Smith", "Grafana"]


@pytest.mark.parametrize("separator", ["From ", "From - Thu May  2 07:31:03 2024"])
def test_a_thunderbird_mailbox_is_read_without_its_deleted_mail(separator, tmp_path):
    mails = {"0001": REPLY, "0009": "Use Zabbix.", "0000": "Thanks, Zoë."}
    content = "".join(
        f"{separator}\nX-Mozilla-Status: {status}\nTo: a@example.org\n\n{body}\n\n"
        for status, body in mails.items()
    )
    (tmp_path / "Dr. Li").write_text(content, "cp1252", newline="\r\n")
    assert read(tmp_path)[0] == [REPLY, "Thanks, Zoë."]


@pytest.mark.parametrize(
    ("written", "spoken"),
    [
        ("Pipes, Inc.", "Pipes, Inc."),
        ("Ruiz, Li & Partners", "Ruiz, Li & Partners"),
        ("Ana Ruiz, PhD", "Ana Ruiz"),
        ("Ruiz, Ana, M.D.", "Ana Ruiz"),
        ("Ruiz, Dr. Ana (Sales)", "Ana Ruiz"),
        ("Ma, Ed", "Ed Ma"),
        ("Li, Ma", "Ma Li"),
    ],
)
def test_a_correspondent_is_named_as_one_says_it(written, spoken, tmp_path):
    (tmp_path / "a.eml").write_text(f'To: "{written}" <a@example.org>\n\nThanks.')
    assert read(tmp_path / "a.eml")[1] == [spoken]


def test_contact_cards_give_names_and_no_addresses(tmp_path):
    cards = [
        "FN:Siobhan O'Ri\r\n ordan\r\nitem1.ORG:Acme\\, Inc.;Sales\r\nEMAIL:s@example.org",
        "N;CHARSET=UTF-8;ENCODING=QUOTED-PRINTABLE:Smith;Zo=C3=\r\n=AB;;;\r\nNICKNAME:Zo,Zed",
        "FN:+44 113 496 0000\r\nPHOTO;ENCODING=b:QUJD\r\n QUJD",
    ]
    content = "".join(f"BEGIN:VCARD\r\n{each}\r\nEND:VCARD\r\n" for each in cards)
    (tmp_path / "a.vcf").write_bytes(content.encode())
    names = ["Siobhan O'Riordan", "Acme, Inc.", "Zoë Smith", "Zo", "Zed"]
    assert read(tmp_path / "a.vcf") == ([], names)


def test_a_pdf_gives_its_text_and_a_scan_is_refused(tmp_path):
    (page := Figure()).savefig(tmp_path / "scan.pdf")
    page.text(0.1, 0.5, "The dash-\nboard is in Grafana.")
    with rc_context({"pdf.use14corefonts": True}):
        page.savefig(tmp_path / "a.pdf")
    assert read(tmp_path / "a.pdf") == (["The dashboard is in Grafana."], ["Grafana"])
    with pytest.raises(OwnvoiceError, match="scan"):
        read(tmp_path / "scan.pdf")


@pytest.mark.parametrize("algorithm", ["AES-128", "AES-256"])
def test_a_pdf_that_opens_without_a_password_is_read(algorithm, tmp_path):
    (page := Figure()).text(0.1, 0.5, REPLY)
    with rc_context({"pdf.use14corefonts": True}):
        page.savefig(tmp_path / "plain.pdf")
    for name, password in {"locked.pdf": "", "secret.pdf": "open"}.items():
        writer = PdfWriter(clone_from=tmp_path / "plain.pdf")
        writer.encrypt(password, "owner", algorithm=algorithm)
        writer.write(tmp_path / name)
    assert read(tmp_path / "locked.pdf")[0] == [REPLY]
    with pytest.raises(OwnvoiceError, match="needs a password"):
        read(tmp_path / "secret.pdf")


def test_a_folder_is_learnt_without_its_bad_file_and_forgotten_whole(tmp_path, cli, capsys):
    files = {"a.txt": REPLY, "in/b.md": "Ask Siobhan about Grafana.", "bad.docx": "x"}
    for name, text in (files | {".git/c.txt": "Use Zabbix.", "d.jpg": "Use Nagios."}).items():
        (path := tmp_path / "notes" / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    assert main(["glossary", "learn", str(tmp_path / "notes"), "--model", "tiny"]) == 0
    output = capsys.readouterr()
    assert output.out.split() == ["Grafana", "Siobhan"]
    assert "bad.docx" in output.err and "d.jpg" not in output.err
    assert len(Profile("default").documents.words()) == 2
    cli("glossary", "forget", tmp_path / "notes")
    assert Profile("default").documents.words() == {}


def test_a_folder_with_nothing_to_read_or_too_much_leaves_no_profile(tmp_path, refused):
    assert "no document" in refused("glossary", "learn", tmp_path)
    for name in ("a.txt", "b.txt"):
        (tmp_path / name).write_text("word " * 120_000)
    assert "these files" in refused("glossary", "learn", tmp_path)
    assert not Profile("default").exists()
