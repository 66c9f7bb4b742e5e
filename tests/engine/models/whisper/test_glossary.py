from ownvoice.recognition.pipeline import transcribe
from ownvoice_benchmarks.synthesis import speak


def test_phrases_of_common_words_do_not_overwrite_similar_speech(tiny):
    model = tiny.with_glossary(
        ["he will be out of the office", "thank you very much for your time"]
    )
    for text in ("But he will have no use for it.", "Anyway, thanks for your help."):
        assert transcribe(model, [speak(text)]).text == transcribe(tiny, [speak(text)]).text


def test_favoured_phrases_are_prepared_once_while_the_glossary_stays(tiny):
    model = tiny.with_glossary(["Ragnhild"])
    first = model.favouring(["new line"]).glossary
    assert model.with_texts([("Hello.", 1.0)]).favouring(["new line"]).glossary is first
    assert [*model.favouring(["comma"]).glossary.entries] == ["comma", "Ragnhild"]
