"""What dictation writes for what was heard."""

# ruff: noqa: E501 - a case to a line

from pathlib import Path

import pytest

from ownvoice import Final, OwnvoiceError, Word
from ownvoice.models.whisper.stock import open_whisper
from ownvoice.text.corrections import as_spoken, made_again
from ownvoice.text.languages import Languages, system_language
from ownvoice.text.spelling import respelt, spelt
from ownvoice.text.words import joined_text
from scripted import typed

MARKED = [
    ("en", "If it rains comma we stay at home full stop", "If it rains, we stay at home."),
    ("en", "If it rains, comma, we stay at home, period.", "If it rains, we stay at home."),
    ("en", "Are you coming question mark I hope so period", "Are you coming? I hope so."),
    ("en", "Dear Sam comma.|Thank you for your letter period.|New line, I am well.", "Dear Sam, thank you for your letter.\nI am well."),
    ("en", "What a day exclamation mark", "What a day!"),
    ("en", "I need three things colon milk comma eggs and tea.", "I need three things: milk, eggs and tea."),
    ("en", "It is late semicolon we should go.", "It is late; we should go."),
    ("en", "He came back dash much later dash with a dog.", "He came back \u2013 much later \u2013 with a dog."),
    ("en", "She said open quote thank you close quote and left.", 'She said "thank you" and left.'),
    ("en", "My aunt open bracket the tall one close bracket is here.", "My aunt (the tall one) is here."),
    ("en", "Dear Anna comma new line I am well period", "Dear Anna,\nI am well."),
    ("en", "That is all for today new paragraph best wishes", "That is all for today\n\nBest wishes"),
    ("en", "The trial period is over period", "The trial period is over."),
    ("en", "Is it open?|Question mark.|Thanks.|Comma.|That helps.", "Is it open? Thanks, that helps."),
    ("de", "Wenn es regnet Komma bleiben wir hier Punkt", "Wenn es regnet, bleiben wir hier."),
    ("de", "Kommst du morgen Fragezeichen neue Zeile bis dann", "Kommst du morgen?\nBis dann"),
    ("de", "Das ist ein wichtiger Punkt für uns.", "Das ist ein wichtiger Punkt für uns."),
    ("nl", "Als het regent komma blijven we thuis punt", "Als het regent, blijven we thuis."),
    ("nl", "Dat is een goed punt.", "Dat is een goed punt."),
    ("fr", "S'il pleut virgule nous restons ici point", "S'il pleut, nous restons ici."),
    ("fr", "Tu viens point d'interrogation", "Tu viens ?"),
    ("fr", "C'est un bon point de départ.", "C'est un bon point de départ."),
    ("es", "Si llueve coma nos quedamos en casa punto", "Si llueve, nos quedamos en casa."),
    ("es", "Es un punto importante.", "Es un punto importante."),
]  # fmt: skip


@pytest.fixture(scope="module")
def base():
    return open_whisper("base")


@pytest.mark.slow
def test_ordinary_sentences_that_hold_the_command_words_do_not_change(base):
    sentences = Path(__file__).with_name("ordinary.txt").read_text().splitlines()
    assert len(sentences) >= 100
    assert [(s, text) for s in sentences if (text := typed(s, model=base)) != s] == []


@pytest.mark.slow
def test_spoken_marks_are_written_with_or_without_pauses(base):
    found = [typed(*said.split("|"), language=code, model=base) for code, said, _ in MARKED]
    assert found == [meant for _, _, meant in MARKED]


@pytest.mark.parametrize(
    ("heard", "meant"),
    [
        ("Write to anna dot berg at example dot com today.", "Write to anna.berg@example.com today."),
        ("My address is sam at gmail.com.", "My address is sam@gmail.com."),
        ("Find us at example.org slash shop slash sale.", "Find us at example.org/shop/sale."),
        ("Go to www dot example dot co dot uk.", "Go to www.example.co.uk."),
        ("We meet at 9.15 a.m.", "We meet at 9:15 a.m."),
        ("Come at 10.30 tomorrow.", "Come at 10:30 tomorrow."),
        ("The code is zero, zero, four, two.", "The code is 0042."),
        ("Well, um, I think, uh, it works.", "Well I think it works."),
        ("Um.|Uh, yes.|That is it, um.", "Yes. That is it."),
        ("Ask for Shivon, spell that S-I-O-B-H-A-N.", "Ask for Siobhan."),
        ("Her name is Katy.|Spell that K A T I E.", "Her name is Katie."),
        ("Spell that bravo echo november.", "Ben."),
    ],
)  # fmt: skip
def test_addresses_numbers_fillers_and_letters(heard, meant):
    assert typed(*heard.split("|")) == meant


def test_options_keep_fillers_or_leave_the_recognisers_marks_out():
    assert typed("I think, um, so.", verbatim=True) == "I think, um, so."
    said = ("Hello, Sam. How are you?", "Question mark.", "Fine, comma, thanks.")
    assert typed(*said, spoken_marks_only=True) == "Hello Sam how are you? Fine, thanks"


def test_a_replacement_is_written_as_it_is_and_no_rule_touches_it():
    own = {"my signature": "Regards, um\nAda comma", "home page": "example.org/Ada"}
    assert typed("See the home-page.", "My signature.", replacements=own) == (
        "See the example.org/Ada. Regards, um\nAda comma"
    )


def test_a_users_table_adds_marks_and_takes_them_away(home):
    (home / "languages").mkdir(parents=True)
    (home / "languages/en.toml").write_text('[marks]\nsmiley = " :-) "\nperiod = ""')
    (home / "languages/sv.toml").write_text('fillers = "öh"\n[marks]\npunkt = ". "')
    assert typed("Good, smiley.", "Done, period.") == "Good :-) done, period."
    assert typed("Öh, hej, punkt.", language="sv") == "Hej."
    (home / "languages/en.toml").write_text("filers = []")
    with pytest.raises(OwnvoiceError, match=r'en\.toml: there is no key "filers"'):
        typed("Hello.")


@pytest.mark.parametrize(
    ("tag", "heard", "meant"),
    [
        ("en-GB", "My neighbor traveled to the theater.", "My neighbour travelled to the theatre."),
        ("en-GB", "Check the gas meter, five meters on.", "Check the gas meter, five metres on."),
        ("en-GB", "See Pearl Harbor at color.example.org.", "See Pearl Harbor at color.example.org."),
        ("en-US", "What color?", "What color?"),
        ("de-CH", "Die Straße ist groß.", "Die Strasse ist gross."),
        ("zh-Hans", "我們 去公園", "我们去公园"),
        ("zh-Hant", "我们去公园", "我們去公園"),
        ("zh-TW", "头发", "頭髮"),
    ],
)  # fmt: skip
def test_spelling_and_script(tag, heard, meant):
    assert respelt(heard, tag) == meant


def test_each_word_takes_the_script_of_its_phrase():
    final = spelt(Final("头发", (Word("头", 0, 1, 1), Word("发", 1, 2, 1))), "zh-Hant")
    assert [word.text for word in final.words] == ["頭", "髮"]


def test_no_space_stands_between_pieces_of_a_script_without_spaces():
    assert joined_text(["你好。", "再见,", "朋友", "", "OK", "then"]) == "你好。再见,朋友 OK then"
    assert joined_text(["สวัสดี", "ครับ"]) + joined_text(["はい", "そう"]) == "สวัสดีครับはいそう"


@pytest.mark.parametrize(
    ("heard", "written", "corrected", "spoken"),
    [
        ("Hi comma sun", "Hi, sun", "Hi, Son", "Hi comma Son"),
        ("Um, male it to a at b.com", "Male it to a@b.com", "Mail it to a@b.com", "Mail it to a at b.com"),
        ("A short period.", "A short.", "A short period.", "A short period."),
        ("It is a at b.", "It is a at b.", "It is a@b.", "It is a@b."),
    ],
)  # fmt: skip
def test_the_learner_gets_a_correction_in_the_words_that_were_spoken(
    heard, written, corrected, spoken
):
    assert as_spoken(corrected, written, heard).removeprefix("Um, ") == spoken


def test_only_a_change_that_was_made_before_is_offered():
    earlier = [("Ask my sequel.", "Ask MySQL."), ("Two cats.", "Too cats.")]
    assert made_again(("Is my sequel up?", "Is MySQL down?"), earlier) == []
    assert made_again(("My sequel is up.", "MySQL is down."), earlier) == [("my sequel", "MySQL")]


def test_languages_are_read_in_any_usual_form(monkeypatch):
    assert Languages.parse("EN_gb, Dutch,zh-hant").tags == ("en-GB", "nl", "zh-Hant")
    assert str(Languages.parse("auto", "de")) == "de,auto"
    assert str(Languages.parse("en,nl").updated(Languages.parse("en-GB"))) == "en-GB,nl"
    for name, tag in {"de_CH.UTF-8": "de-CH", "C.UTF-8": "", "POSIX": "", "nb_NO": "no-NO"}.items():
        monkeypatch.setenv("LC_ALL", name)
        assert system_language() == tag


@pytest.mark.parametrize(
    "heard",
    [
        "It costs around 4.50.|Inflation was at 3.25 in March.|It rose by 2.25 to 4.50.",
        "They won 6-4, 6-3.|The children are 2, 5, 7, 9.|We play 4-4-2.|F\u0131ve f\u0131ve f\u0131ve.",
        "I work at Yahoo.com.|Sign in at gmail.com.|He works for a big dot com.",
        "We sell on Amazon.com, slash the price and wait.|We meet at 5 p.m.|Then we eat.",
        "It is my. Address it now.",
    ],
)
def test_what_only_looks_like_a_time_a_code_or_an_address_stays(heard):
    assert typed(*heard.split("|"), replacements={"my address": "X"}) == heard.replace("|", " ")


def test_letters_replace_no_other_word_and_a_filler_is_not_what_is_scratched():
    assert typed("Send it to", "Spell that T O M.") == "Send it to Tom."
    assert typed("At the station.", "Spell that K A T I E.") == "At the station. Katie."
    assert typed("Het spel dat een 8 kreeg.", language="nl") == "Het spel dat een 8 kreeg."
    assert typed("One.", "Two.", "Um, scratch that.", "Three, um, scratch that.") == "One."
    assert typed('He said, "Um, no."') == 'He said, "no."'
