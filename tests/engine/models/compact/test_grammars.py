import itertools
import re

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from ownvoice import OwnvoiceError
from ownvoice.models.compact.dictionary import pronounce
from ownvoice.models.compact.grammar_files import read_grammar


@pytest.fixture
def grammar_of(tmp_path):
    def read(text, pronunciations=None, encoding="utf-8"):
        (tmp_path / "g").write_bytes(text.encode(encoding))
        (tmp_path / "p").write_text(pronunciations or "", "utf-8")
        return read_grammar(tmp_path / "g", tmp_path / "p" if pronunciations else None)

    return read


def allowed(grammar, most_words=4):
    paths, found = {(0, ())}, set()
    for _ in range(most_words):
        paths = {
            (a.target, (*w, a.word)) for at, w in paths for a in grammar.arcs if a.source == at
        }
        found |= {" ".join(words) for at, words in paths if at in grammar.ends}
    return found


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_list_allows_its_lines_as_they_are_spelt(grammar_of, encoding):
    text = "# the hall\r\nLights on!\r\n\r\nLights on! please\r\nstop\r\n"
    assert allowed(grammar_of(text, encoding=encoding)) == {
        "Lights on!",
        "Lights on! please",
        "stop",
    }


def test_jsgf_has_rules_options_weights_tags_and_comments(grammar_of):
    grammar = grammar_of("""#JSGF V1.0 UTF-8 en;
        grammar home.lights;  // comment
        public <a> = [please] turn <home.lights.how> {tag};
        /* another */ <how> = /3/ on | /1/ "off now" | /0/ around | /1/ <VOID>;
        public <b> = stop <NULL>;""")
    commands = {"turn on", "turn off now"}
    assert allowed(grammar) == {"stop", *commands, *(f"please {each}" for each in commands)}


def test_a_rule_may_end_in_itself(grammar_of):
    assert allowed(grammar_of("public <a> = stop | go <a>;"), 3) == {
        "stop",
        "go stop",
        "go go stop",
    }


expressions = st.recursive(
    st.sampled_from([("a", "a"), ("b", "b")]),
    lambda inner: (
        st.builds(lambda x, y: (f"{x[0]} {y[0]}", x[1] + y[1]), inner, inner)
        | st.builds(lambda x, y: (f"({x[0]} | {y[0]})", f"({x[1]}|{y[1]})"), inner, inner)
        | st.builds(lambda x: (f"[{x[0]}]", f"({x[1]})?"), inner)
        | st.builds(lambda x, m: (f"({x[0]}){m}", f"({x[1]}){m}"), inner, st.sampled_from("*+"))
    ),
    max_leaves=6,
)


@settings(max_examples=150, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(expressions)
def test_jsgf_allows_what_the_same_regular_expression_matches(grammar_of, expression):
    jsgf, pattern = expression
    every = (words for count in range(1, 8) for words in itertools.product("ab", repeat=count))
    expected = {" ".join(words) for words in every if re.fullmatch(pattern, "".join(words))}
    assert allowed(grammar_of(f"public <s> = {jsgf};"), 7) == expected


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("public <a> = go\n<b> = stop;", "line 2"),
        ("public <a> = (go | stop;", r'Put "\)"'),
        ("public <a> = <b>;", "no rule <b>"),
        ("<a> = go;", "no public rule"),
        ("public <a> = <a> go | stop;", "refers to itself"),
        ("#JSGF V1.0;\nimport <x.*>;", "imports are not read"),
        ("public <a> = " + "(" * 5000, "too deeply"),
        ("-5 degrees", "Write it in words"),
        ("\n\n", "allows nothing"),
        ("call zxqwv", "zxqwv.*--pronunciations"),
        (
            "public <r0> = go;" + "".join(f"public <r{n + 1}> = <r{n}> <r{n}>;" for n in range(40)),
            "over 50,000 words",
        ),
    ],
    ids=range(11),
)
def test_a_bad_grammar_is_explained(grammar_of, text, message):
    with pytest.raises(OwnvoiceError, match=message):
        grammar_of(text)


def test_own_pronunciations_add_words_and_replace_the_dictionarys(grammar_of):
    own = "TOMATO  T AH0 M AA1 T OW2\nzxqwv z ih k\nzxqwv(2) Z AE K\n"
    assert grammar_of("tomato zxqwv", own).pronunciations == {
        "tomato": [("T", "AH", "M", "AA", "T", "OW")],
        "zxqwv": [("Z", "IH", "K"), ("Z", "AE", "K")],
    }
    with pytest.raises(OwnvoiceError, match=r"line 1.*XX, which is no phone"):
        grammar_of("go", "go G XX")


def test_numbers_and_compounds_are_said_in_parts():
    assert ("F", "AO", "R", "T", "IY", "T", "UW") in pronounce("42", {})
    assert pronounce("TV-2", {})[0] == ("T", "IY", "V", "IY", "T", "UW")


def test_enrolment_sentences_are_in_the_grammar_and_cover_it(grammar_of):
    grammar = grammar_of("public <a> = turn (on | off) (light | fan | radio);")
    sentences = grammar.sentences(6)
    assert set(sentences) <= allowed(grammar)
    assert set(" ".join(sentences).split()) == {"turn", "on", "off", "light", "fan", "radio"}


@pytest.mark.parametrize(
    ("named", "saved", "word"),
    [
        ("ISO8859-1", "latin-1", "café"),
        ("ISO8859-5 ru", "iso8859-5", "свет"),
        ("JIS ja", "iso2022_jp", "電気"),
        ("Cp1252", "cp1252", "œuvre"),
        ("ISO8859-1", "utf-8", "café"),
        ("ISO8859-1", "utf-16", "café"),
    ],
)
def test_a_jsgf_header_names_the_encoding(grammar_of, named, saved, word):
    text = f"#JSGF V1.0 {named};\npublic <a> = {word};"
    assert allowed(grammar_of(text, f"{word} K AE F", saved)) == {word}


@pytest.mark.parametrize("named", ["Klingon", "UTF-8", "hex"])
def test_a_wrong_encoding_in_a_jsgf_header_is_named(grammar_of, named):
    with pytest.raises(OwnvoiceError, match=f'"{named}", which its header names'):
        grammar_of(f"#JSGF V1.0 {named};\npublic <a> = café;", encoding="latin-1")
