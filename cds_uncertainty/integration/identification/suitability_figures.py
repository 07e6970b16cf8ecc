"""A peak's system suitability figures."""

from cds_uncertainty.analytes import Method
from cds_uncertainty.integration.peak import Peak


def suitability_figures(
    peak: Peak, others: list[Peak], known: tuple[float, float] | None, method: Method
) -> dict[str, float]:
    """By the formulas of USP <621> and Ph. Eur. 2.2.46. Only within the span `known` were all peaks integrated."""
    hold_up = method.integration.hold_up_time
    figures = {
        "plates": 5.54 * (peak.rt_s / peak.width_s) ** 2 if peak.width_s else None,
        "symmetry": peak.symmetry,
        "retention_factor": peak.rt_s / hold_up.base - 1 if hold_up else None,
        "signal_to_noise": peak.signal_to_noise,
        "peak_to_valley": peak.peak_to_valley,
    }
    before, after = [p for p in others if p.rt_s < peak.rt_s], [p for p in others if p.rt_s > peak.rt_s]
    room = min(peak.rt_s - known[0], known[1] - peak.rt_s) if known else float("inf")
    if adjacent := [other for other in before[-1:] + after[:1] if abs(other.rt_s - peak.rt_s) <= room]:
        if peak.width_s and all(other.width_s for other in adjacent):
            figures["resolution"] = min(
                1.18 * abs(other.rt_s - peak.rt_s) / (peak.width_s + (other.width_s or 0.0)) for other in adjacent
            )
        if peak.peak_to_valley is None and peak.signal_to_noise:
            # A valley on the baseline is no higher than half the noise's range.
            smallest = min(peak.height, *(other.height for other in adjacent))
            figures["peak_to_valley"] = peak.signal_to_noise * smallest / peak.height
    return {name: value for name, value in figures.items() if value is not None}
