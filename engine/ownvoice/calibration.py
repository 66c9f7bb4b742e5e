"""The thresholds and weights that depend on how a family of models scores texts.

Each family has one `Calibration`. The defaults are Whisper's, and each group says where they come
from. `python -m ownvoice_training.calibration` fits them again for any model. Log probabilities
and their differences are in nats.
"""

import math
from dataclasses import dataclass, field
from typing import TypeAlias

Nats: TypeAlias = float


@dataclass(frozen=True)
class GlossaryWeights:
    """For listed names and phrases, where the greedy text sounds like one.

    Rounded from logistic regressions on whether an exchange removed an error, on other sentences
    than those of `bench glossary`. A likeness goes from 0 to 1.
    """

    # The bonus of an entry in the place of the words that were heard
    bonus: Nats = -1.9
    bonus_per_likeness: Nats = 6.7
    bonus_per_rare_token: Nats = 2.0
    bonus_per_further_token: Nats = 3.4  # more, from the fourth rare token on
    # Its priority, which is added to the score of its first token. Above 0, it is worth decoding.
    priority: Nats = -26.3
    priority_per_likeness: Nats = 45.0
    priority_per_rare_token: Nats = 1.5
    priority_per_old_token: Nats = -0.9
    priority_per_doubt: Nats = 5.0  # for each unit of the log of the old words' cost
    # What a term from documents pays for each tenfold of terms, and each Zipf unit of the old words
    term_cost: Nats = 0.5


@dataclass(frozen=True)
class TaughtWeights:
    """For rare words that corrections have taught. Chosen with `bench names`."""

    bonus_per_surprise: float = 2.0  # nats for each nat beyond `LanguageThresholds.usual_surprise`
    least_bonus: Nats = 2.0
    most_bonus_per_token: Nats = 4.0
    most_bonus: Nats = 14.0
    first_token_behind: Nats = 10.0  # the greedy token, up to which a word is tried
    priority_per_likeness: Nats = 20.0


@dataclass(frozen=True)
class BeamWeights:
    """For the word lists and the person's language model. Chosen with `bench search`."""

    cost_per_zipf: Nats = 1.2  # of a word that is rarer than the common ones
    lone_cost_per_zipf: Nats = 0.0  # of a word that stands alone, for a model without a language
    most_split_cost: Nats = 4.5  # of a compound that is written in two parts
    ngram_weight: float = 0.3  # of the log ratio of a token's own frequency to its usual one
    most_ngram_bonus: Nats = 2.5  # so a token must be one that the audio leaves open


@dataclass(frozen=True)
class FitThresholds:
    """Whether audio says a text. A gain is a token's score by the audio less that by language.

    On children's speech, which Whisper gets half wrong, 97 % of true transcripts gain more than
    1.8 for each token, and 97 % of other utterances' transcripts less than 0.5.
    """

    chance_gain: Nats = 0.3  # for each token; a text with no more does not fit
    likely_gain: Nats = 1.0  # for each token
    share_of_own_gain: float = 0.2  # between the two, a text must gain so much of the model's own
    contradicted: Nats = -6.0  # the log posterior of a token that was not said
    apostrophe_lead: Nats = 2.0  # by which a spelling with one must beat the typed one
    end_gain: Nats = 0.5  # of the last words of a reading that is whole
    start_gain: Nats = 4.5  # of the first three words of a reading that starts its sentence


@dataclass(frozen=True)
class VoteThresholds:
    """Which model is believed where there is no true text. Chosen with `bench learning`."""

    own_weight: float = 0.7  # of the person's model beside a larger one, which has 1
    understood: float = 0.78  # the mean posterior of its tokens from which that one gets a vote
    least_score: Nats = -1.5  # for each token; below this, a text is a guess
    least_agreed: float = 0.3  # the mean confidence of two models' words; the same
    guest_lean: Nats = 0.05  # for each token, as an adapted model is surer of its mistakes too


@dataclass(frozen=True)
class CommandThresholds:
    """By how much a command may fit the audio worse than the recognised text.

    Chosen for Parakeet on the texts of `bench commands --runs tune`, and scaled to Whisper's nats.
    """

    clear: Nats = 0.7  # it is carried out,
    unclear: Nats = 2.5  # held,
    possible: Nats = 5.7  # or written, but joined to no sentence before it
    per_letter: Nats = 0.11  # of its words, as a model expects no long command
    per_doubt: float = 1.0  # nats for each nat that the recognised text costs,
    most_doubt: Nats = 4.3  # up to so many
    per_left_out: Nats = 1.1  # letter of that text
    for_a_likely_one: Nats = 2.1  # as "undo that" is after a deletion
    for_mending: Nats = 2.1  # more, as a command is mostly followed by another
    for_its_verb: Nats = 4.3  # which was heard as it is, before words that are not in the text
    for_commands_only: Nats = 8.6
    against_a_key: Nats = 0.7
    reach: Nats = 12.0  # of the search
    letters_behind: Nats = 5.7  # of letters that no command has asked for


@dataclass(frozen=True)
class JoiningThresholds:
    """The log odds by the audio above which a pause ends a sentence. Chosen with `bench pauses`.

    Whisper leans to running on where the pause has been taken out, and makes a sentence of any
    lone word.
    """

    end: Nats = -2.2
    language_weight: float = 0.0  # of the language model's odds, unless the network is that model
    end_of_one_word: Nats = 3.0
    sounds_ended: float = 0.6  # the probability of a last mark, from which what follows is new


@dataclass(frozen=True)
class ChangeWeights:
    """The log odds that one kind of change in an edit is what was said."""

    per_lead: float  # for each nat by which the audio prefers the new words
    bias: Nats  # where it prefers neither


@dataclass(frozen=True)
class EditWeights:
    """Whether an edit is what was said, or a rewording.

    Rounded from a logistic regression on the edits of `bench edits`, on other sentences than the
    benchmark's.
    """

    exchanged: ChangeWeights = ChangeWeights(per_lead=0.5, bias=2.1)
    added: ChangeWeights = ChangeWeights(per_lead=1.0, bias=6.7)
    dropped: ChangeWeights = ChangeWeights(per_lead=1.3, bias=3.7)
    per_likeness: Nats = 3.5
    usual_rarity: Nats = 6.0  # what a word costs beyond that by language is not held against it
    chance_support: Nats = 7.0  # what a word that was never said gains from the sounds around it


@dataclass(frozen=True)
class LanguageThresholds:
    """For what the language model judges without any audio.

    The leads were chosen on sentences that provoke the writing rules. Names of marks are rare
    words, so a text is nearly always likelier with the mark.
    """

    possible_end: Nats = -4.0  # log odds, above which a pause may end a sentence
    mark_lead: Nats = 8.7  # by which a text must be likelier with a mark than with its name
    doubtful_mark_lead: Nats = 13.0  # the same for a name that is mostly a word
    pause_bonus: Nats = 1.5  # for each side on which the recogniser has set the name off
    everyday_pauses: int = 0  # on so many sides a name that is also an everyday word needs one
    new_line_pauses: int = 0  # the same for "new line", which is words less often
    list_bonus: Nats = 6.0  # for an item that has others beside it
    or_lead: Nats = 7.5  # by which "or" must be likelier than a verb, for "slash" to be a mark
    singular_or_lead: Nats = 3.5  # the same after a noun that cannot be that verb's subject
    scratch_lead: Nats = 17.0  # by which a full stop must be likelier than "scratch that"
    scratch_bonus: Nats = 4.0  # for a pause beside it, and for a sentence that starts again
    capitals_lead: Nats = 19.5  # by which a text must be likelier without "all caps"
    repair_behind: Nats = 4.0  # by which a new word may be less likely than the one it replaces
    comma_behind: Nats = 2.0  # by which a comma that a typist left out may lower a text's score
    # A name surprises Whisper by about 23. An ordinary Dutch or German word has as many tokens,
    # but surprises it by 13, and a name's bonus would put it in everywhere.
    usual_surprise: Nats = 14.0
    name_surprise: Nats = 3.0  # more, as a well-known name has other spellings


@dataclass(frozen=True)
class Calibration:
    """All that was fitted to one family's scores."""

    glossary: GlossaryWeights = field(default_factory=GlossaryWeights)
    taught: TaughtWeights = field(default_factory=TaughtWeights)
    beam: BeamWeights = field(default_factory=BeamWeights)
    fit: FitThresholds = field(default_factory=FitThresholds)
    votes: VoteThresholds = field(default_factory=VoteThresholds)
    commands: CommandThresholds = field(default_factory=CommandThresholds)
    joining: JoiningThresholds = field(default_factory=JoiningThresholds)
    edits: EditWeights = field(default_factory=EditWeights)
    language: LanguageThresholds = field(default_factory=LanguageThresholds)


WHISPER = Calibration()
# For a family without a language model of its own, which gets `WordListModel`. That knows no
# context, so where only context can tell a command from words, the words are written.
WORD_LISTS = LanguageThresholds(
    mark_lead=5.0,
    doubtful_mark_lead=math.inf,
    everyday_pauses=2,
    new_line_pauses=1,
    scratch_lead=math.inf,
    capitals_lead=math.inf,
    repair_behind=-math.inf,
)
UNFITTED = Calibration(language=WORD_LISTS)
