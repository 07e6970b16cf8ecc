"""When the method expects each analyte. Times are seconds."""

from cds_uncertainty.analytes import Analyte, Method
from cds_uncertainty.messages import Place, refusal

_DEFAULT_SHARE, _DEFAULT_LEAST = 0.03, 6.0
DRIFT_WINDOWS = 2  # how many windows a peak may drift along a sequence, and still be followed


def reference(analyte: Analyte, method: Method) -> Analyte | None:
    """The analyte whose retention in the same injection moves this one's window."""
    if method.integration.reference_peak:
        other = method.analyte(method.integration.reference_peak)
    elif analyte.relative_retention:
        other = method.main
    else:
        return None
    return None if other.name == analyte.name else other


def span(analyte: Analyte) -> tuple[float, float] | None:
    """The method's fixed limits, or those of a group of peaks."""
    limits = analyte.fixed_limits or analyte.peak_group
    return (limits[0].base, limits[1].base) if limits else None


def nominal(analyte: Analyte, method: Method) -> float:
    if analyte.retention_time:
        return analyte.retention_time.base
    if limits := span(analyte):
        return sum(limits) / 2
    if not analyte.relative_retention:
        problem = f'"{analyte.name}" has no retention_time, which is needed to find it in a trace.'
        raise refusal("missing", f'Method "{method.name}"', problem, "Add one.")
    other = reference(analyte, method)
    if not (other and other.retention_time and analyte.relative_retention):
        raise refusal(
            "missing",
            Place(within=f'Method "{method.name}", analyte "{analyte.name}"'),
            "relative_retention needs a reference peak that has a retention_time.",
            "Give the main analyte one, or name another in [integration] reference_peak.",
        )
    return analyte.relative_retention * other.retention_time.base


def window(analyte: Analyte, method: Method) -> float:
    """How far to look on either side."""
    return analyte.window.base if analyte.window else max(_DEFAULT_SHARE * nominal(analyte, method), _DEFAULT_LEAST)


def reach(analyte: Analyte, method: Method) -> tuple[float, float]:
    """The span that the window can cover as it follows the drift."""
    centre, half = nominal(analyte, method), (1 + DRIFT_WINDOWS) * window(analyte, method)
    if other := reference(analyte, method):
        half += centre * (1 + DRIFT_WINDOWS) * window(other, method) / nominal(other, method)
    first, last = span(analyte) or (centre, centre)
    return first - half, last + half
