"""Parts of messages, which stay short however large the model is."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from cds_uncertainty.messages import InputError, Place, suggestion


@contextmanager
def at(place: Place | str, *key: str | int) -> Iterator[None]:
    """Put the place in front of any refusal. A text names a part of the file, and `key` is the way to it."""
    try:
        yield
    except InputError as error:
        raise error.at(place if isinstance(place, Place) else Place(key=key, within=place)) from None


def nearest(name: str, known: Iterable[str]) -> str:
    words = [word for word in known if len(word) <= 60][:2000]
    sentence = suggestion(name[:60], words)
    return sentence if words and len(sentence) < 200 else "Check its spelling."


def listed(names: Iterable[str], most: int = 20) -> str:
    names = list(names)
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")
