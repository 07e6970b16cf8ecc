"""mzML: stored chromatograms and spectra, read as a stream."""
