"""One run in memory: the Session, its sequence of injections, and its results."""
