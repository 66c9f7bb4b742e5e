"""The exception for everything that a user can put right."""


class OwnvoiceError(Exception):
    """Bad input or a missing resource. The message names the cause and the remedy."""


class ProfileInTheWayError(OwnvoiceError):
    """A backup would replace a profile that is not empty."""


class UnrelatedTextError(OwnvoiceError):
    """A text does not seem to be what its audio says."""
