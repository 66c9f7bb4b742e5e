"""What has the focus in another program, as far as that can be told without reading its text."""

from enum import Enum, auto


class Role(Enum):
    """It decides whether speech is typed, and whether it is kept."""

    LINES = auto()  # a field for several lines of text
    LINE = auto()  # a field for one line, in which Return submits
    PASSWORD = auto()
    NO_TEXT = auto()  # such as a button or a list, which takes keys for commands
    HIDDEN = auto()  # something in a browser that does not show its pages
    UNKNOWN = auto()  # such as a terminal, which may be asking for a password

    @property
    def is_plain_text(self) -> bool:
        """Whether it is known to be a field for text that is no password."""
        return self in (Role.LINES, Role.LINE)

    @property
    def takes_text(self) -> bool:
        """Whether words may be typed into it."""
        return self not in (Role.NO_TEXT, Role.HIDDEN)
