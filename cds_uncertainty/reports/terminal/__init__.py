"""Plain text, which reads the same in any terminal and in a log."""
