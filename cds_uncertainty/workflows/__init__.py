"""Kept so that programs which import `workflows.free_form` go on working."""
