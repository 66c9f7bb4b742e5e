"""Room for passing files that hold a user's words or voice."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ownvoice.profiles.profile import Profile
from ownvoice.storage.atomic import UNFINISHED
from ownvoice.storage.wiping import wipe


@contextmanager
def scratch_folder(profile: Profile) -> Iterator[Path]:
    """Yield a folder that is then wiped. After a kill, `Profile.remove_unfinished` does that."""
    profile.remove_unfinished()
    with profile.creation_turn():  # or the folder could be taken for a killed process's
        folder = Path(tempfile.mkdtemp(prefix=UNFINISHED, dir=profile.path.parent))
        try:
            yield folder
        finally:
            wipe(folder)
