"""What `ownvoice desktop` is made of."""

from argparse import Namespace
from dataclasses import dataclass

from ownvoice.audio.microphone import Microphone
from ownvoice.dictation.stream import DictationStream
from ownvoice.recognition.service import ProfileService
from ownvoice_tools.desktop.fields.base import Fields
from ownvoice_tools.desktop.input.controls import Controls
from ownvoice_tools.desktop.input.switch import Switch
from ownvoice_tools.desktop.input.touches import Touches
from ownvoice_tools.desktop.output.typist import Typist


@dataclass(frozen=True)
class Parts:
    """The devices, the profile and the options, opened by the command."""

    live: ProfileService
    stream: DictationStream
    typist: Typist
    touches: Touches
    controls: Controls
    switch: Switch
    microphone: Microphone
    fields: Fields | None  # None unless the user has agreed to their being read
    options: Namespace  # of `ownvoice desktop`
