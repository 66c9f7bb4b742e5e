"""On a model whose text shows what its search was told to favour."""

import numpy as np
import pytest

from ownvoice import Final
from ownvoice.learning.word_guard import WordGuard
from ownvoice.profiles.profile import Basis, Profile
from ownvoice.profiles.store.versions import Report, Version
from ownvoice.profiles.vocabulary import search_options
from ownvoice.utterance import Utterance
from scripted import Scripted

TRUE = ["we meet on monday", "see you on monday", "it rains", "ask Mondee today"]


class Swayed(Scripted):
    """The length of the audio tells the sentence."""

    def listener(self, start_s=0):
        def hear(samples, partial=False):
            text = TRUE[len(samples) - 1]
            if "Mondee" in self.options.taught:
                text = text.replace("monday", "Mondee")
            if any("reins" in said for said, _ in self.options.texts):
                text = text.replace("rains", "reins").replace("meet", "meat")
            return Final(text)

        return hear


class Deaf(Scripted):
    def listener(self, start_s=0):
        return lambda samples, partial=False: Final("it rains")


@pytest.fixture
def profile():
    (made := Profile("p")).create(Basis("scripted", "0", "en", "mfcc"))
    for length, text in enumerate(TRUE[:3], 1):
        made.utterances.add(Utterance(np.full(length, 0.5, np.float32), text, language="en"))
    return made


def judged(profile, held_out=(0, 1, 2)):
    stored = profile.utterances.all()
    report = WordGuard(Deaf(), profile).judged(Report(), Swayed(), [stored[n] for n in held_out])
    return report, search_options(profile, Swayed.options, Version(1, "", 0, report))


def teach(profile):
    heard = Utterance(np.full(4, 0.5, np.float32), final=Final("ask one day today"), language="en")
    profile.corrections.add(profile.utterances.add(heard), TRUE[3], ["Mondee", "Ragnhild"], "given")


def test_a_taught_word_that_replaces_right_words_is_left_out_and_others_stay(profile):
    teach(profile)
    report, options = judged(profile)
    assert options.taught == ("Ragnhild",)
    assert options.texts
    assert (report.wrong_words, report.stock_wrong_words, report.words) == (0, 8, 10)
    assert (report.sentences, report.mended) == (3, (1, 2))


def test_one_error_does_not_outweigh_the_correction_that_taught_the_word(profile):
    teach(profile)
    report, options = judged(profile, (0, 2))
    assert options.taught == ("Mondee", "Ragnhild")
    assert report.wrong_words == 1


def test_a_language_model_that_adds_errors_is_left_out(profile):
    profile.utterances.add(Utterance(np.full(9, 0.5, np.float32), "hold the reins", language="en"))
    report, options = judged(profile)
    assert (options.texts, report.wrong_words) == ((), 0)
    assert judged(profile, (1, 2))[1].texts  # one error may be chance
