"""Files from the Hugging Face Hub, by way of its client's cache."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from ownvoice.errors import OwnvoiceError
from ownvoice.models.catalog.checkpoints import WEIGHTS
from ownvoice.models.catalog.families import StockModel


class DownloadError(OwnvoiceError):
    """The network or the disk has failed, so the same download may work later."""


def is_downloaded(model: StockModel) -> bool:
    """Whether a stock model's weights are on this machine."""
    from huggingface_hub import try_to_load_from_cache  # slow to load

    found = try_to_load_from_cache(model.repository, WEIGHTS, revision=model.revision)
    return isinstance(found, str)


def download(
    repository: str, files: Iterable[str], revision: str | None = None, *, afresh: bool = False
) -> Path:
    """Fetch files into the Hub client's cache, and return their folder."""
    from huggingface_hub import hf_hub_download  # slow to load

    from ownvoice.models.catalog.resuming import fetch_blob

    def fetched(file: str) -> Path:
        if afresh:
            _discard(repository, file, revision)
        blob = fetch_blob(repository, file, revision) if file.endswith(".safetensors") else None
        path = Path(hf_hub_download(repository, file, revision=revision))
        if blob and path.is_file() and not path.is_symlink():
            blob.unlink(missing_ok=True)  # where links are not allowed, the client has copied it
        return path

    with hub_errors(repository):
        paths = [*map(fetched, files)]
    return paths[0].parent


def _discard(repository: str, file: str, revision: str | None) -> None:
    """Remove a cached file. The client's own `force_download` would not resume."""
    from huggingface_hub import try_to_load_from_cache

    found = try_to_load_from_cache(repository, file, revision=revision)
    if isinstance(found, str):
        Path(found).resolve().unlink()
        Path(found).unlink(missing_ok=True)


@contextmanager
def hub_errors(repository: str) -> Iterator[None]:
    """Turn whatever the Hub's client raises into an error with a remedy."""
    try:
        yield
    except OwnvoiceError:
        raise
    except Exception as error:  # the client's own errors, its HTTP library's, and the disk's
        if getattr(getattr(error, "response", None), "status_code", None) in (401, 403, 404):
            raise OwnvoiceError(
                f'there is no folder "{repository}", and huggingface.co offers no such model. '
                "Check the name. For a private or gated model, set HF_TOKEN."
            ) from error
        raise DownloadError(
            f"cannot download {repository} from huggingface.co ({type(error).__name__}). The first "
            "use of a model needs the network and free disk space: check both and try again, which "
            "goes on where it stopped, or give a downloaded folder with --model."
        ) from error
