"""The text of a PDF file."""

import logging
import re
import unicodedata
from pathlib import Path

from ownvoice.errors import OwnvoiceError
from ownvoice_tools.datasets.markup import check_length

_MOST_MB, _MOST_PAGES = 100, 1000


def pdf_text(path: Path) -> str:
    """Return the text of all pages, with words that a line's end has parted made whole."""
    from pypdf import PdfReader  # slow to load
    from pypdf.errors import FileNotDecryptedError

    logging.getLogger("pypdf").setLevel(logging.CRITICAL)  # it reports each flaw that it mends
    pages, characters = [], 0
    try:
        if path.stat().st_size > _MOST_MB * 10**6:
            raise OwnvoiceError(f"{path} has over {_MOST_MB} MB. Split it.")
        reader = PdfReader(path)
        if len(reader.pages) > _MOST_PAGES:
            raise OwnvoiceError(f"{path} has over {_MOST_PAGES:,} pages. Split it.")
        for page in reader.pages:
            pages.append(page.extract_text())
            check_length(characters := characters + len(pages[-1]), path)
    except OwnvoiceError:
        raise
    except FileNotDecryptedError as error:
        raise OwnvoiceError(f"{path} needs a password. Save a copy without one.") from error
    except OSError as error:
        raise OwnvoiceError(f"cannot read {path}: {error.strerror}. Check the path.") from error
    except Exception as error:  # pypdf meets a damaged file with errors of any class
        raise OwnvoiceError(f"{path} is damaged. Save it again.") from error
    if not (text := "\n".join(pages)).strip():
        raise OwnvoiceError(f"{path} has no text, and may be a scan. Run text recognition on it.")
    text = re.sub("[\ufb00-\ufb06]", lambda found: unicodedata.normalize("NFKC", found[0]), text)
    return re.sub(r"(?<=[a-z])[-\u00ad]\n(?=[a-z])", "", text)
