"""Traces from a stream of spectra, in which one kind of scan is never mixed with another."""
