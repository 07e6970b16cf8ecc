"""A run's results folder: writing it, knowing what it was made from, and verifying it."""
