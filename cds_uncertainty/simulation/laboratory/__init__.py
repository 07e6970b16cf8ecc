"""The simulated bench and chromatograph."""
