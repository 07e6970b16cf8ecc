"""What one injection learns from the others: the standard's shape, the blank's baseline, the replicates' limits."""
