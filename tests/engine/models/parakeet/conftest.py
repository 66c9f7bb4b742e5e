import pytest

from ownvoice.models.parakeet.stock import open_parakeet
from random_parakeet import write_parakeet


@pytest.fixture(scope="session")
def _written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("parakeet")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("OWNVOICE_MODELS", str(tmp_path_factory.mktemp("graphs")))
        twin = write_parakeet(folder)
        return twin, open_parakeet(folder, precision="float"), open_parakeet(folder)


@pytest.fixture
def twin(_written):
    """The random Parakeet in transformers."""
    return _written[0]


@pytest.fixture
def exact(_written):
    """The same in our float graphs."""
    return _written[1]


@pytest.fixture
def rounded(_written):
    """The same in int8."""
    return _written[2]
