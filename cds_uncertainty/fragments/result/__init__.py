"""From a solution's content to the reported result."""
