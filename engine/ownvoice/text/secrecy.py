"""Passwords, PINs, keys, and card or account numbers in a text. In doubt, more is left out."""

import re
from collections.abc import Sequence

from ownvoice.text.words import is_spaceless

GAP = "\u2026"  # stands where a secret was

# Words that announce a secret, in English, German, Dutch, French and Spanish
_ANNOUNCEMENTS = (
    r"pass ?(?:word|phrase|code|key)s?|passwd|pwd?|pins?|log-?ins?|credentials|cv[cv]|iban|otp"
    r"|(?:api|access|secret|private|licen[cs]e|product|recovery|wi-?fi|ssh)[ _-](?:key|token)s?"
    r"|(?:seed|recovery|secret|memorable|security) (?:phrase|word|answer|question|code)s?"
    r"|(?:account|card|security|insurance) (?:number|no)|sort code|maiden name|code ?word",
    r"\w*(?:passw[oö]rt|kennw[oö]rt|geheim(?:zahl|wort|nummer)|zugangs(?:daten|code))\w*"
    r"|\w*(?:konto|karten)nummer|(?:api|lizenz|wlan)-?schlüssel",
    r"\w*(?:wachtwoord|paswoord|wachtzin|pincode|toegangscode|inlog|rekeningnummer)\w*",
    r"mots? de passe|mdp|phrase secrète|code (?:secret|confidentiel|d.accès)|identifiants"
    r"|numéro de (?:compte|carte)|clé (?:api|secrète|privée|wi-?fi)",
    r"contrase[ñn]as?|claves?|credenciales|número de (?:cuenta|tarjeta)"
    r"|código (?:secreto|de acceso|de seguridad)",
)
_IS = r"(?:\b(?:is|was|are|ist|lautet|luidt|est|es)\b|[:=])"
# These words have other senses too, so they announce a secret only where a value follows.
_MAY_ANNOUNCE = r"(?:key|code|token|secret|pass|combination|schlüssel|sleutel|clé|código)"
_ANNOUNCED = re.compile(
    rf"(?i)(?<![^\W_])(?:(?:{'|'.join(_ANNOUNCEMENTS)})(?![^\W_])"
    rf"|{_MAY_ANNOUNCE}(?= ?{_IS}| (?:for|to|für|voor|pour|de|du|para) .{{1,40}}?{_IS}))"
    r"|PRIVATE KEY|密码|密碼|パスワード|비밀번호|парол"
)
_VALUE = re.compile(rf"(?i).{{0,60}}?{_IS}\W{{0,8}}(\w{{5,}})")
_STILL_TO_COME = re.compile(rf"(?i)(?:{_IS}|\?|\b(?:below|follows|unten|hieronder))\W{{0,8}}$")
_REFERS_BACK = re.compile(r"(?i)(?:it|that|this|the new one|es|er|sie|das|het|dat|c|il|la)\b")
_SHORTEST_PROSE = 4  # words

# Groups of capitals and digits with six digits or more, as on a card or in an IBAN
_LONG_NUMBER = re.compile(r"\b(?:[A-Z]{2}\d\d (?:[A-Z]{4} )?)?\d(?:[ .-]?\d){5,}\w*")
_PRODUCT_KEY = re.compile(r"(?:[A-Z\d]{4,}-){2,}[A-Z\d]{4,}")
_SHORTEST_PASSWORD = 6  # characters; "n8n" and "Log4j" are terms
_NUMBERED_ACRONYM = re.compile(r"[A-Z]{2,5}-?\d{1,3}|[^\W\d]+-\d{1,2}(?:\.\d)?")  # "COVID-19"
_MOST_HUMPS = 2  # capitals after a small letter, as in "MyHomeLab"


def without_secrets(sentences: Sequence[str], title: str = "") -> list[str]:
    """Leave out the sentences that tell of a secret, and put `GAP` for what looks like one."""
    kept = []
    values = set()
    is_near = bool(_ANNOUNCED.search(title))  # only short lines have come since an announcement
    is_due = False  # the sentence before has announced a secret, and has not given it
    for sentence in sentences:
        if announced := _ANNOUNCED.search(sentence):
            is_near = True
            is_due = bool(_STILL_TO_COME.search(sentence)) or not sentence[announced.end() + 1 :]
            if value := _VALUE.match(sentence, announced.end()):
                values.add(value[1].casefold())
        elif is_due or (is_near and (_REFERS_BACK.match(sentence) or not _is_prose(sentence))):
            is_due = False
        else:
            is_near = False
            kept.append(_LONG_NUMBER.sub(GAP, sentence))

    def unless_secret(word: re.Match[str]) -> str:
        is_told = not values.isdisjoint(re.findall(r"\w+", word[0].casefold()))
        return GAP if is_told or looks_secret(word[0]) else word[0]

    return [re.sub(r"[^\s\u2e80-\uffef]+", unless_secret, sentence) for sentence in kept]


def looks_secret(word: str) -> bool:
    """Whether a word has the shape of a password or a key."""
    word = word.strip(".,;:!?\"'()[]\u201c\u201d")
    if len(word) < _SHORTEST_PASSWORD or _NUMBERED_ACRONYM.fullmatch(word):
        return False
    humps = len(re.findall("[a-z][A-Z]", word))
    return any(map(str.isdigit, word)) or humps > _MOST_HUMPS or bool(_PRODUCT_KEY.match(word))


def _is_prose(sentence: str) -> bool:
    """Whether it is a sentence, and no line of a list or cell of a table."""
    is_long = len(sentence.split()) >= _SHORTEST_PROSE or is_spaceless(sentence)
    return is_long and sentence.endswith((".", "!", "?", "\u3002")) and ":" not in sentence
