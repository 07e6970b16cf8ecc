"""What the detector gave: readings, their repeatability, and drift."""
