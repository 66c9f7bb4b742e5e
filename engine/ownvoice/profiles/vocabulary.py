"""What a profile wants of the search: its words, its texts and its voice."""

import textwrap
import zlib
from collections.abc import Collection
from dataclasses import replace

from ownvoice.audio.voices import Voice, sounds_like
from ownvoice.decoding.options import SearchOptions
from ownvoice.profiles.profile import Profile
from ownvoice.profiles.store.versions import Version
from ownvoice.profiles.words.documents import MOST_UTTERANCES, weighted_texts


def search_options(profile: Profile, stock: SearchOptions, version: Version) -> SearchOptions:
    """Return the options for a version, without what the guard has found to do harm."""
    voices, report = profile.voices() if version.number else [], version.report
    said = said_texts(profile) if version.number and report.uses_texts else []
    written = textwrap.indent("\n".join(profile.documents.texts()), " ")  # as phrases
    return replace(
        stock,
        taught=tuple(w for w in profile.utterances.lexicon() if word_key(w) not in report.muted),
        glossary=tuple(profile.glossary.all()),
        terms=tuple(profile.documents.terms()),
        texts=(*[(written, 1.0)] * bool(written.strip()), *said),
        is_owner=(lambda samples: sounds_like(voices, Voice.of(samples))) if voices else None,
    )


def said_texts(profile: Profile, left_out: Collection[int] = ()) -> list[tuple[str, float]]:
    """Return what the owner has said lately, but for some utterances, with the weight of each."""
    latest = profile.utterances.all(most=MOST_UTTERANCES)
    return weighted_texts([each for each in latest if each.id not in left_out])


def word_key(word: str) -> int:
    """Return the number by which a version's report names a word, as the word may be deleted."""
    return zlib.crc32(word.encode())
