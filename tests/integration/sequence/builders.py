"""A sequence of traces, each given as (solution, role, signal), through the survey to its findings."""

from pathlib import Path

from adapters import Injection, Trace
from cds_uncertainty.integration import identify, survey, survey_settings, with_overrides
from tests.integration.builders import TIME, noise


def surveys_of(definition, rows, time=TIME, sd=0.02, seed=0):
    settings = survey_settings(definition)
    traces = [Trace("UV", "mAU", time, y + noise(sd, time.size, 100 * seed + n)) for n, (_, _, y) in enumerate(rows)]
    return [survey(Injection(Path(f"{n}.cdf"), "test", (trace,)), settings) for n, trace in enumerate(traces)]


def findings_of(definition, rows, analyte="a", overrides=(), **more):
    settings = survey_settings(definition)
    surveys = [with_overrides(found, settings, overrides) for found in surveys_of(definition, rows, **more)]
    return [found[analyte] for found in identify(surveys, definition, [row[:2] for row in rows])]


def codes(finding):
    return {notice.code for notice in finding.notices}
