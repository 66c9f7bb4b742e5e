"""Languages as people and programs give them: "de", "de-CH", "German", "en,nl" or "auto"."""

import locale
import os
import re
import sys
from contextlib import suppress
from dataclasses import dataclass

# The names are those that OpenAI's Whisper takes. The last three are codes it spells otherwise.
_NAMES = """
    afrikaans:af albanian:sq amharic:am arabic:ar armenian:hy assamese:as azerbaijani:az
    bashkir:ba basque:eu belarusian:be bengali:bn bosnian:bs breton:br bulgarian:bg burmese:my
    cantonese:yue castilian:es catalan:ca chinese:zh croatian:hr czech:cs danish:da dutch:nl
    english:en estonian:et faroese:fo finnish:fi flemish:nl french:fr galician:gl georgian:ka
    german:de greek:el gujarati:gu haitian:ht haitian_creole:ht hausa:ha hawaiian:haw hebrew:he
    hindi:hi hungarian:hu icelandic:is indonesian:id italian:it japanese:ja javanese:jw
    kannada:kn kazakh:kk khmer:km korean:ko lao:lo latin:la latvian:lv letzeburgesch:lb
    lingala:ln lithuanian:lt luxembourgish:lb macedonian:mk malagasy:mg malay:ms malayalam:ml
    maltese:mt mandarin:zh maori:mi marathi:mr moldavian:ro moldovan:ro mongolian:mn myanmar:my
    nepali:ne norwegian:no nynorsk:nn occitan:oc panjabi:pa pashto:ps persian:fa polish:pl
    portuguese:pt punjabi:pa pushto:ps romanian:ro russian:ru sanskrit:sa serbian:sr shona:sn
    sindhi:sd sinhala:si sinhalese:si slovak:sk slovenian:sl somali:so spanish:es sundanese:su
    swahili:sw swedish:sv tagalog:tl tajik:tg tamil:ta tatar:tt telugu:te thai:th tibetan:bo
    turkish:tr turkmen:tk ukrainian:uk urdu:ur uzbek:uz valencian:ca vietnamese:vi welsh:cy
    yiddish:yi yoruba:yo
    iw:he jv:jw nb:no
"""
_SECOND_NAMES = """
    burmese castilian flemish haitian letzeburgesch mandarin moldavian moldovan panjabi pushto
    sinhalese valencian iw jv nb
""".split()  # noqa: SIM905
_AUTO = "auto"
_CODES = dict(each.split(":") for each in _NAMES.split())


def language_code(given: str) -> str:
    """Whisper's code. What is empty stays empty, and what is unknown is the model's to refuse."""
    name = "_".join(given.lower().split())
    if name not in _CODES:
        name = name.replace("-", "_").partition("_")[0]
    return _CODES.get(name, name)


def language_name(given: str) -> str:
    """Whisper's own name for a language, such as "english"; for an unknown one, its code."""
    code = language_code(given)
    names = (name for name in _CODES if _CODES[name] == code and name not in _SECOND_NAMES)
    return next(names, code).replace("_", " ")


@dataclass(frozen=True)
class Languages:
    """The languages that somebody speaks. The first is the first guess."""

    tags: tuple[str, ...]  # such as "en" or "en-GB"
    others: bool = False  # any other may come too

    @classmethod
    def parse(cls, given: str, default: str = "en") -> "Languages":
        """A list with commas. "auto" in it stands for all others."""
        names = [name for each in given.split(",") if (name := each.strip())]
        tags = {language_code(name): _tag(name) for name in names if name.lower() != _AUTO}
        return cls(tuple(tags.values()) or (default,), _AUTO in map(str.lower, names))

    def __str__(self) -> str:
        return ",".join(self.tags + (_AUTO,) * self.others)

    @property
    def codes(self) -> list[str]:
        """The languages' codes, without script and region."""
        return [*map(language_code, self.tags)]

    @property
    def several(self) -> bool:
        """Whether each utterance's language must be told from its sound."""
        return self.others or len(self.tags) > 1

    def tag(self, code: str) -> str:
        """How a language is to be spelt."""
        return dict(zip(self.codes, self.tags, strict=True)).get(code, code)

    def updated(self, given: "Languages") -> "Languages":
        """A list replaces these. One language joins them, or changes its spelling."""
        return given if given.several else self.parse(f"{self},{given}")


def system_language() -> str:
    """The tag of the user's desktop; empty if it names none."""
    names = (os.environ.get(each, "") for each in ("LC_ALL", "LC_MESSAGES", "LANG"))
    name = next(filter(None, names), "")
    if not name and sys.platform == "win32":
        import ctypes

        with suppress(KeyError):
            name = locale.windows_locale[ctypes.windll.kernel32.GetUserDefaultUILanguage()]
    return _tag(found[0]) if (found := re.match(r"[a-z]{2,3}(_[A-Z]{2})?\b", name)) else ""


def _tag(name: str) -> str:
    subtags = re.split("[-_]", name)[1:]
    cased = [each.title() if len(each) == 4 else each.upper() for each in subtags if len(each) <= 4]
    return "-".join([language_code(name), *cased])
