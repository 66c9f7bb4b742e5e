import re

import pytest

from ownvoice_tools.cli import build_parser, main
from ownvoice_tools.cli.parser import ADVANCED
from ownvoice_tools.cli.settings import apply_settings


@pytest.fixture
def shown(capsys):
    def run(*arguments):
        with pytest.raises(SystemExit, match="0"):
            main(arguments)
        return capsys.readouterr().out

    return run


def test_the_main_help_leads_with_dictation_and_leaves_experiments_to_the_full_one(shown):
    short, full = (re.findall(r"(?m)^  (\w+) ", shown(flag)) for flag in ("--help", "--help-all"))
    assert short[0] == "dictate"
    assert full == [*short, "replay", "train", "bench"] == [*build_parser().commands]


def test_dictate_shows_a_few_options_and_the_full_help_shows_all(shown):
    short, full = (
        {*re.findall(r"(?m)^  (--[\w-]+)", shown("dictate", flag))} for flag in ("-h", "--help-all")
    )
    assert {"--type", "--profile", "--model", "--no-record", "--help-all"} <= short
    assert len(short) <= 13
    assert {"--rho", "--adapters", "--frontend"} <= full - short
    assert build_parser().parse_args(["dictate", "--rho", "0.5"]).rho == 0.5


def test_the_parser_knows_every_argument_that_argparse_has():
    names = set()
    for parser in build_parser().within():
        assert parser.arguments == [each for each in parser._actions if each.nargs != "A..."]
        assert parser.format_help() != parser.format_full_help()
        names |= {name for each in parser.arguments for name in each.option_strings}
    assert names >= ADVANCED


def test_a_setting_may_be_a_list_where_the_option_repeats(home):
    home.mkdir()
    (home / "settings.toml").write_text('allow-host = ["a", "b"]\nallow-origin = "http://c"')
    apply_settings(parser := build_parser())
    found = parser.parse_args(["serve", "--allow-host", "d"])
    assert (found.allow_host, found.allow_origin) == (["a", "b", "d"], ["http://c"])
