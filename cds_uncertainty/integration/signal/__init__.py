"""The trace and its noise."""
