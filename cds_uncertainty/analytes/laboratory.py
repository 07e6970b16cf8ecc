"""How a laboratory wants its reports to look."""

from typing import Literal

from cds_uncertainty.analytes.toml_table import TomlTable


class Laboratory(TomlTable):
    """The method's [laboratory] table."""

    name: str | None = None
    logo: str | None = None  # a picture's path, relative to the method
    digits: Literal[1, 2] = 2  # significant digits of U
    rounding: Literal["nearest", "up"] = "nearest"
