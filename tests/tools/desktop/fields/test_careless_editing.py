"""Clearing, dictating again, pasting and undoing in a real editor, on synthetic speech.

OWNVOICE_TEST_ROUNDS=200 with `pytest -s` makes the long run, and prints its counts.
"""

import os
import random
import time
from dataclasses import replace

import pytest

from listening import wait_for
from ownvoice import Final
from ownvoice.dictation.writer import Dictation
from ownvoice.profiles.adapted import AdaptedModel
from ownvoice.recognition.corrections import Corrections
from ownvoice.recognition.service import ProfileService
from ownvoice.utterance import Utterance
from ownvoice_benchmarks.synthesis import speak
from ownvoice_tools.desktop.fields import open_fields
from ownvoice_tools.desktop.fields.watcher import Watcher
from ownvoice_tools.desktop.input.activity import Activity
from ownvoice_tools.desktop.output.keyboards import open_keyboard
from ownvoice_tools.desktop.output.typist import Typist
from private_desktop import focus, need, private_desktop, xdotool

ROUNDS = int(os.environ.get("OWNVOICE_TEST_ROUNDS", 6))
# Each is said with its first word, and heard with any. The audio bears out a change to the first.
SAID = {
    "Call {} today.": ("Ragnhild", "Ragnall", "Rag Hill"),
    "Please close the {} before you leave.": ("window", "widow", "win do"),
    "We are going to the {} after lunch.": ("station", "nation", "Stacian"),
}
KEYS = [
    ("ctrl+a", "Delete"),
    ("ctrl+a",),
    ("ctrl+a", "ctrl+x"),
    ("ctrl+a", "ctrl+c", "ctrl+End"),
    ("ctrl+a", "ctrl+v"),
    ("ctrl+Left", "ctrl+Left", "ctrl+v", "ctrl+End"),
    ("ctrl+z",),
    ("ctrl+z", "ctrl+z", "ctrl+z"),
    ("ctrl+a", "Delete", "ctrl+z"),
]


@pytest.mark.slow
def test_careless_rounds_teach_nothing_but_a_fix_does(tiny, tmp_path, monkeypatch):
    need("l3afpad")
    monkeypatch.setattr("ownvoice.profiles.adapted.open_model", lambda *_, **__: tiny)
    personal, rng = AdaptedModel("me", create=True, model="tiny"), random.Random(0)
    corrections = Corrections(live := ProfileService(personal, None, record=False))
    sounds, now, edits = {each: speak(each.format(SAID[each][0])) for each in SAID}, [0.0], []

    def report(text, utterance):
        edits.append((text, corrections.consider(text, utterance)))

    def wait(seconds):
        for step_s in (0.25, seconds, 0.25):
            time.sleep(0.03)  # for the editor to take the keys
            now[0] += step_s
            typist.watcher.look()

    def dictate(number, sentence, word):
        heard = Utterance(
            sounds[sentence], final=Final(sentence.format(word)), start=number * 10**6
        )
        dictated = dictation.handle(heard, tiny)
        stored = personal.store(replace(heard, written=dictated.own_text))
        typist(replace(dictated, utterance=stored))
        wait(rng.choice([0.25, 5]))

    with private_desktop(tmp_path, monkeypatch) as start:
        fields = open_fields([])
        start("l3afpad")
        focus("Untitled")
        wait_for(fields.focused)
        typist = Typist(open_keyboard(), Activity())
        typist.watcher = Watcher(fields, report, lambda: now[0])
        dictation = Dictation(place=typist.place, touched=typist.touched)
        for number in range(ROUNDS):
            sentence = rng.choice([*SAID])
            for again in range(2):
                dictate(2 * number + again, sentence, rng.choice(SAID[sentence]))
                for key in rng.choice(KEYS):
                    xdotool("key", key)
                    wait(rng.choice([0.25, 0.25, 5]))
        wait(5)
        taught = [(text, learnt.summary) for text, learnt in edits if learnt]
        print(f"{ROUNDS} rounds: {len(edits)} texts were judged, and {len(taught)} were learnt")
        assert (taught, personal.profile.utterances.lexicon()) == ([], [])

        xdotool("key", "ctrl+a", "Delete")
        wait(5)
        sounds["Open the {}."] = speak("Open the curtains.")
        dictate(2 * ROUNDS, "Open the {}.", "certain")
        xdotool("key", *["BackSpace"] * len("certain."))
        xdotool("type", "curtains.")
        wait(5)
        assert personal.profile.utterances.all()[-1].text.lower() == "open the curtains."
    live.close(finish=False)
