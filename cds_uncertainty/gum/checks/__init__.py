"""Checks of the linear budget: Kragten's steps and Monte Carlo."""
