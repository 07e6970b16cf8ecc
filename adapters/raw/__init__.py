"""Vendors' raw data, decoded by rainbow-api behind the checks that it lacks."""
