"""A family of token models that the engine has never heard of: a transducer of letters, in NumPy.

Its speech is a tone for each letter, and a high one for the end of a sentence. It has no attention,
no language token and no language model, and its tokens are numbered at random. `FAMILY` in
`loading.KINDS` is all that the engine needs.
"""

from toy_transducer.model import FAMILY
from toy_transducer.speech import spoken

__all__ = ["FAMILY", "spoken"]
