"""Obscenities and slurs, which the search writes only on clear evidence."""

import re
from functools import cache

# Each is a pattern for a whole word in lower case.
_IN_ANY_LANGUAGE = r"\w*f+uck\w* (bull)?shit(s|ty|ting|head\w*|hole\w*)? nigg(er|a|ah|az)s? "
_PATTERNS = {
    "en": r"""
        cunts? twats? wank\w* bitch\w* bastards?
        (ass|arse)(hole)?s? dicks? dickheads? cocks? cocksuck\w* puss(y|ies) tits titties piss\w*
        whores? sluts? slutty blowjobs? cum porn\w*
        negro(es)? fag(got)?s? dykes? trann(y|ies) retard(s|ed)? spaz spastics?
        kikes? spics? chinks? gooks? coons? wetbacks? pakis?
    """,
    "de": r"""
        (ge|ver)?fick(e|en|er|t|te|ten)? \w*schei(ss|ß)\w* arsch\w* fotzen? wichs\w* huren?
        hurens[oö]hne? nutten? schlampen? titten schwuchteln? neger\w* kanaken?
        spast(i|en)? missgeburt\w*
    """,
    "nl": r"""
        kut\w* lul(len)? neuk\w* hoer(en)? slet(ten)? klootzak\w* godverdomme mongool
        flikkers? nikkers? negers? tieten
    """,
    "fr": r"""
        putains? putes? merdes? salopes? salauds? connards? connasses? encul\w* niqu(e|er|é) bites?
        couilles? pédés? nègres? négros? bougnoules? youpins? gouines?
    """,
    "es": r"""
        put[ao]s? mierdas? jod(er|ido|ida|ete) coños? cabr[oó]n(es)? gilipollas pendej[ao]s? pollas?
        vergas? foll(ar|ado|ada) ching\w* maric(a|as|ón|ones) sudacas? negratas? subnormal(es)?
    """,
}


def is_offensive(word: str, language: str) -> bool:
    """Whether a word in lower case, or a part of it beside a hyphen or an apostrophe, is listed."""
    return any(map(_pattern(language).fullmatch, re.split(r"\W+", word)))


@cache
def _pattern(language: str) -> re.Pattern[str]:
    return re.compile("|".join((_IN_ANY_LANGUAGE + _PATTERNS.get(language, "")).split()))
