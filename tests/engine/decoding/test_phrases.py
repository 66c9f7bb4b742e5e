from ownvoice.decoding.options import SearchOptions
from ownvoice.recognition.files import transcribe
from ownvoice_benchmarks.synthesis import speak


def test_phrases_of_common_words_do_not_overwrite_similar_speech(tiny):
    model = tiny.with_options(
        SearchOptions(
            glossary=("he will be out of the office", "thank you very much for your time")
        )
    )
    for text in ("But he will have no use for it.", "Anyway, thanks for your help."):
        assert transcribe(model, [speak(text)]).text == transcribe(tiny, [speak(text)]).text


def test_favoured_phrases_are_prepared_once_while_the_glossary_stays(tiny):
    first, *_ = SearchOptions(glossary=("Ragnhild",)).scorers(tiny.tokens, None)
    wider = SearchOptions(glossary=("Ragnhild",), hints=("new line",), texts=(("Hello.", 1.0),))
    tokens = tiny.with_language("de").with_language("en").tokens
    assert wider.scorers(tokens, None)[0] is first


def test_a_command_earns_less_than_a_name_of_as_many_tokens(tiny):
    entry = " ".join(["semicolon"] * 4)
    (name,) = SearchOptions(hints=(entry,), beam=1).scorers(tiny.tokens, None)
    (command,) = SearchOptions(commands=(entry,), beam=1).scorers(tiny.tokens, None)
    tokens = tiny.tokens.encode(entry)
    assert command.bonus(tokens, 0.6) < name.bonus(tokens, 0.6) / 2
