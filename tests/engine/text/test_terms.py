import pytest
from hypothesis import given
from hypothesis import strategies as st

from ownvoice.decoding.frequencies import frequencies_of
from ownvoice.text.terms import terms_in


@pytest.mark.parametrize(
    ("text", "terms"),
    [
        ("Ask Siobhan O'Riordan about it.", {"Siobhan O'Riordan", "Siobhan", "O'Riordan"}),
        ("We run Home Assistant here.", {"Home Assistant"}),
        ("We met Ludwig van Beethoven.", {"Ludwig van Beethoven"}),
        ("Then Dr. Nakamura's test came back.", {"Nakamura"}),
        ("Deepgram is fast. Transcribe it there.", {"Deepgram"}),
        ("It has GPT-4, C++, C#, Node.js and n8n.", {"GPT-4", "C++", "C#", "Node.js", "n8n"}),
        ("Use PostgreSQL or macOS for the MQTT broker.", {"PostgreSQL", "macOS", "MQTT"}),
        ("It is a Kubernetes-based service for Docker/Podman.", {"Kubernetes", "Docker", "Podman"}),
        ("She takes apixaban, and runs kubectl.", {"apixaban", "kubectl"}),
        ("Getting Started With Your Garden\nWater helps. Plants grow on Monday.", set()),
        ("This is NOT good. WARNING: stop.\nPLEASE DO NOT TOUCH", set()),
        ("See https://qzx.example/Foo, zorg@qzx.example, /usr/Qux or my_file.txt.", set()),
        ("Commit 9f3a7c21 and a1b2c3 took 250ms, 5GB, v1.2 and the 3rd try.", set()),
        ("We recieve the paymnet tomorrow.", set()),
    ],
)
def test_names_and_jargon_are_found_and_other_words_are_not(text, terms):
    assert set(terms_in(text, frequencies_of("en"))) == terms


def test_german_nouns_and_their_compounds_are_no_names():
    text = (
        "Der Hund bringt Frau Özdemir eine Tasse Kaffee und die Gartenschlauchhalterung von OpenAI."
    )
    assert set(terms_in(text, frequencies_of("de"))) == {"Özdemir", "OpenAI"}


def test_a_text_in_another_language_is_not_all_jargon():
    text = "Wir haben gestern lange darüber gesprochen, warum unser Drucker niemals läuft. " * 3
    assert terms_in(text + "Frag OpenAI.", frequencies_of("en")) == ["OpenAI"]


def test_without_a_list_shape_and_place_decide():
    text = "Gestr hitti ég Þórdísi Jónsdóttur. Hún notar GitHub. 我用PyTorch写。"
    assert set(terms_in(text, None)) == {"Þórdísi Jónsdóttur", "GitHub", "PyTorch"}


def test_a_rare_and_frequent_term_comes_first_in_its_usual_spelling():
    text = "We saw Dublin and Zorblax. Then ZorBlax won. We like Zorblax."
    assert terms_in(text, frequencies_of("en")) == ["Zorblax", "Dublin"]


@pytest.mark.slow
@given(st.text("aAbZ é1.'-+#/\n\u0301字", max_size=40))
def test_every_word_of_a_term_stands_in_the_text(text):
    for frequency in (None, frequencies_of("en"), frequencies_of("de")):
        assert all(word in text for term in terms_in(text, frequency) for word in term.split())
