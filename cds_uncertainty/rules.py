"""The versions of the rules by which figures are worked out. A result records the version that made it."""

from typing import NamedTuple


class Release(NamedTuple):
    """A release that evaluates by one version of the rules. Its commit is added once it has one."""

    version: str
    commit: str = ""

    def __str__(self) -> str:
        return f"cds-uncertainty {self.version}{f' (commit {self.commit})' if self.commit else ''}"


# Add a line for any release that gives another figure or verdict from the same inputs.
RELEASES = {
    1: Release("0.1.0", "25fb2f8"),
    2: Release("0.2.0"),
}
UNSTATED = 1  # of a stored result that names no version


def current_rules() -> int:
    return max(RELEASES)
