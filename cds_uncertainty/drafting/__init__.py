"""Before a run is evaluated: `init` drafts its method and worksheet, and `check` tries them."""
