"""The areas that a laboratory reviewed in its CDS, as the CDS exports them."""

from cds_uncertainty.peak_tables.reader import has_only_peaks, is_peak_table, read_peak_table
from cds_uncertainty.peak_tables.rows import PeakRow, PeakTable, Qualifier, TableInjection

__all__ = ["PeakRow", "PeakTable", "Qualifier", "TableInjection", "has_only_peaks", "is_peak_table", "read_peak_table"]
