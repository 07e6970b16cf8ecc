"""`validate`: a study's data from a table or from runs, and its stored record."""
