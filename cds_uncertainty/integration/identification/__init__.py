"""Which peak is which analyte, along a sequence."""
