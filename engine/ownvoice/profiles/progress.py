"""Whether a profile is getting better, in the words that the page and every command use."""

from ownvoice.models.loading import is_at_hand
from ownvoice.profiles.profile import Profile
from ownvoice.profiles.store.history import count_readings, true_texts
from ownvoice.profiles.store.versions import Report, Writer

LEAST_SENTENCES = 5  # with fewer, a single word decides
HELD_OUT_EVERY = 5  # of the sentences that are read aloud
SITTING = 30  # sentences to read, which hold enough out for a result
_EXAMPLES = 3


def is_held_out(profile: Profile) -> bool:
    """Return whether the next sentence that is read aloud is one to measure by."""
    return count_readings(profile.path) % HELD_OUT_EVERY == HELD_OUT_EVERY - 1


def wrong_in_a_hundred(report: Report) -> tuple[int, int] | None:
    """Return the wrong words of a version and of the stock model; None if it is too early."""
    if report.sentences < LEAST_SENTENCES or not report.words:
        return None
    own, stock = report.wrong_words, report.stock_wrong_words
    return round(100 * own / report.words), round(100 * stock / report.words)


def verdict(report: Report) -> str:
    """Return how a version compares with the stock model, or what would help to tell."""
    if wrong := wrong_in_a_hundred(report):
        return (
            f"Wrong words in a hundred: {wrong[0]} with your model, {wrong[1]} with the stock "
            f"model. That is measured on {report.sentences} of your sentences "
            f"({report.words} words) that it was not trained on."
        )
    return (
        f"Too early to tell. That takes {LEAST_SENTENCES} sentences with a known text to test on, "
        f"and it has tested {report.sentences or 'none'}. Reading {SITTING} sentences aloud gives "
        "enough, on the page or with `ownvoice enroll`."
    )


def verdict_on(profile: Profile) -> str:
    """Return the verdict on the version in use."""
    if "arcs" in (profile.model_settings() or {}):
        return "Not measured. For a model with a grammar, `ownvoice enroll` counts wrong words."
    return verdict(profile.versions.current().report)


def writer_of(profile: Profile) -> str:
    """Return which model writes the text and why; nothing until two have been compared."""
    report = profile.versions.current().report
    partner = report.partner
    if partner is None:
        return ""
    first = profile.basis().model
    second = partner.name
    if not is_at_hand(second):
        return f'"{first}" writes alone, as this machine lacks "{second}" or is too slow for it.'
    why = "as your voice is hard for one model" if report.is_badly_heard else "which helps"
    choice = {
        Writer.FIRST: f'"{first}" writes alone, as "{second}" does not clearly help.',
        Writer.SECOND: f'"{second}" writes your text, as it clearly hears you best.',
        Writer.BOTH: f'"{first}" writes, and asks "{second}" when in doubt, {why}.',
    }
    by_first, by_second, by_both = partner.wrong_words
    return (
        f"{choice[partner.writer]} Wrong words in {partner.sentences} sentences "
        f'({partner.words} words) that neither was trained on: {by_first} with "{first}", '
        f'{by_second} with "{second}", {by_both} with both.'
    )


def now_right(profile: Profile) -> list[str]:
    """Return a few sentences that the version in use gets right, and the stock model does not."""
    return true_texts(profile.path, profile.versions.current().report.mended)[:_EXAMPLES]


def progress_lines(profile: Profile) -> list[str]:
    """Return the verdict, its examples and who writes, for a terminal."""
    examples = [f"  It now gets right: {each}" for each in now_right(profile)]
    return [*filter(None, [verdict_on(profile), *examples, writer_of(profile)])]
