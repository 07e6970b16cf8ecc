"""Free-form models as files, ours and those of GUM Workbench."""
