"""How large a peak is: its baseline, its overlaps and its area bracket."""
