"""Which files make a run, and their checksums. Nothing numerical is imported here, so a quiet night stays quick."""
