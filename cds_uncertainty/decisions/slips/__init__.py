"""Likely slips of the hand, found by a few general checks. Each notice names the cell or the key to look at."""
