"""AIA/ANDI: chromatograms and mass spectra in netCDF."""
