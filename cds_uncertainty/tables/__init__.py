"""Text, CSV, XLSX and TOML as people save them, and the units in them."""
