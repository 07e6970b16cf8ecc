"""A run whose areas are those of the CDS's peak table."""
