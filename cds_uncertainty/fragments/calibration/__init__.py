"""From a response to a content. Each kind of calibration has its own file."""
