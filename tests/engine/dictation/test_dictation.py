import pytest

from scripted import typed


@pytest.mark.parametrize(
    ("utterances", "expected"),
    [
        ("hello there.|how are you?", "Hello there. How are you?"),
        (
            "When it rains,|We stay in|Paris|I'm sure|NASA knows",
            "When it rains, we stay in Paris I'm sure NASA knows",
        ),
        ("Well...|Maybe.|iPhones ring.", "Well... maybe. iPhones ring."),
        ("Dear Sam, new line, thanks.|New paragraph.|yours", "Dear Sam,\nThanks.\n\nYours"),
        ("One. Newline. New line. Two.", "One.\n\nTwo."),
        (
            "It is a new line.|New line of work, anew line.",
            "It is a new line. New line of work, anew line.",
        ),
        ("One.|Two.|Three.|Scratch that.|scratch that!|Four.", "One. Four."),
        ("One.|Two, scratch that.|Don't scratch that.", "One. Don't scratch that."),
        ("One.|Two.|Three.|Scratch that. Scratch that. Four.|Five.|Scratch that", "One. Four."),
        (
            "Two new line items.|Its new line-up.|A last newline.",
            "Two new line items. Its new line-up. A last newline.",
        ),
        ("Scratch that.|One.|New line.|Scratch that.", "One."),
        ("你好。|再见|朋友", "你好。再见朋友"),
        ("a\x1b[2J\tb\nc", "A [2J b c"),
    ],
)
def test_utterances_join_into_running_text(utterances, expected):
    assert typed(*utterances.split("|")) == expected


def test_without_commands_they_are_words():
    assert typed("New line.", "Scratch that.", commands=False) == "New line. Scratch that."
