"""Edits that change what was said. A language model wrote these words; no user's edit is here."""

import random
from collections.abc import Iterator, Sequence

from ownvoice.text.words import bare, differences, stripped

# Either word of a pair may take the place of the other.
_PAIRS = {
    "en": """big/large small/little said/replied began/started quickly/rapidly very/really
    good/fine great/huge many/several man/fellow men/people woman/lady girl/child looked/glanced
    saw/noticed knew/realised came/arrived went/walked made/created took/grabbed old/ancient
    new/recent long/lengthy first/earliest last/final also/likewise but/yet now/today then/later
    often/usually never/rarely always/mostly house/home town/city village/hamlet school/college
    found/discovered used/employed known/famous called/named located/situated built/erected
    became/turned included/comprised received/got near/beside about/around after/following
    during/throughout because/since thought/believed want/need like/enjoy face/expression
    eyes/gaze hand/arm voice/tone night/evening day/morning time/moment life/existence way/manner
    work/job worked/served two/three four/six few/some all/most only/just again/anew still/even
    will/must could/might would/should was/seemed were/remained is/remains he/they his/my her/our
    him/them we/you this/that the/our with/without from/at today/tomorrow monday/friday""",
    "de": """groß/riesig klein/winzig sehr/ziemlich auch/ebenfalls aber/jedoch oft/häufig
    heute/jetzt viele/manche immer/stets schon/bereits nur/bloß wurde/war ist/bleibt sind/waren
    hat/besitzt kann/darf muss/soll gibt/existiert stadt/gemeinde jahr/monat später/danach
    nicht/kaum und/sowie mit/ohne für/gegen ich/wir er/man sie/wir das/dieses die/jene zwei/vier""",
    "nl": """groot/enorm klein/gering heel/erg ook/tevens maar/echter vaak/dikwijls nu/vandaag
    veel/talloze altijd/steeds al/reeds alleen/slechts werd/was is/blijft zijn/waren heeft/bezit
    kan/mag moet/zal stad/gemeente jaar/maand mensen/personen niet/nauwelijks en/of met/zonder
    voor/tegen ik/wij hij/men ze/jullie dat/zoiets de/onze twee/vier goed/prima mooi/fraai""",
}
_ADDED = {
    "en": "really also just actually still now quite probably then very",
    "de": "wirklich auch eben noch jetzt wohl dann sehr",
    "nl": "echt ook gewoon nog nu misschien dan heel",
}
_ENDINGS = {"en": "ed/ing ing/ed s/", "de": "te/t en/e", "nl": "de/t en/"}
KINDS = (
    "another word for it",
    "a word added",
    "a word dropped",
    "a change of mind",
    "another phrase",
    "another ending",
)


def rewordings(
    heard: str, said: str, language: str, others: Sequence[str], rng: random.Random
) -> Iterator[tuple[str, str]]:
    """One of each kind that the text allows, with its kind. `others` are words of other texts."""
    words, truth = heard.split(), [*map(bare, said.split())]
    wrong = {n for a, _ in differences([*map(bare, words)], truth) for n in range(a.start, a.stop)}
    pairs = [each.split("/") for each in _PAIRS.get(language, "").split()]
    other = {a: b for pair in pairs for a, b in (pair, pair[::-1]) if b not in truth}
    if known := [n for n, word in enumerate(words) if bare(word) in other]:
        n = max(known, key=lambda n: len(bare(words[n])))
        yield KINDS[0], _with(words, n, other[bare(words[n])])
    added = [word for word in _ADDED.get(language, "").split() if word not in truth]
    if added and len(words) > 1:
        n = rng.randrange(1, len(words))
        yield KINDS[1], " ".join([*words[:n], rng.choice(added), *words[n:]])
    if right := [n for n in range(1, len(words) - 1) if n not in wrong]:
        n = rng.choice(right)
        yield KINDS[2], " ".join(words[:n] + words[n + 1 :])
    unsaid = [word for word in others if bare(word) not in truth]
    if (long := [n for n, word in enumerate(words) if len(bare(word)) > 3]) and unsaid:
        yield KINDS[3], _with(words, rng.choice(long), rng.choice(unsaid))  # heard rightly or not
    if len(words) > 4 and len(unsaid) > 4:
        n, m = rng.randrange(1, len(words) - 3), rng.randrange(len(unsaid) - 4)
        phrase = unsaid[m : m + rng.randint(2, 4)]
        yield KINDS[4], " ".join([*words[:n], *phrase, *words[n + rng.randint(1, 3) :]])
    endings = [each.split("/") for each in _ENDINGS.get(language, "").split()]
    if inflected := [
        (n, stripped(words[n]).removesuffix(old) + new)
        for n in right
        for old, new in endings
        if len(bare(words[n])) > 4 and bare(words[n]).endswith(old)
    ]:
        yield KINDS[5], _with(words, *rng.choice(inflected))


def _with(words: list[str], n: int, word: str) -> str:
    word = word if n else word.capitalize()
    return " ".join([*words[:n], words[n].replace(stripped(words[n]), word), *words[n + 1 :]])
