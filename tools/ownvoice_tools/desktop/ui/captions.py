"""The small view of the words as they are heard, and of what each command has done."""

from collections.abc import Callable, Sequence

from ownvoice.dictation.stream import DictationStream
from ownvoice.results import Word


class Captions:
    """Partial texts cost time, so they are made only while a view is open."""

    def __init__(self, stream: DictationStream, notify: Callable[[str], None]) -> None:
        """Without a view, a command's message goes to `notify`."""
        self._stream, self._notify, self._views = stream, notify, 0
        self.heard, self.message = "", ""
        self.words: Sequence[Word] = ()  # of what is heard, with their doubts

    def count_views(self, more: int) -> None:
        """Note that a view has opened or closed."""
        self._views += more
        self._stream.pipeline.partials = self._views > 0

    def hear(self, text: str, words: Sequence[Word] = (), *, is_secret: bool) -> None:
        """Show words, unless they are a password or are only overheard."""
        is_shown = self._views and not (is_secret or self._stream.dictation.asleep)
        self.heard = text if is_shown else ""
        self.words = words if is_shown else ()

    def tell(self, message: str) -> None:
        """Show a command's message until the next utterance, which may have none."""
        self.message = message
        if message and not self._views:
            self._notify(message)
