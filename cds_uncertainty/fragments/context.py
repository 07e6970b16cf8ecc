"""What every fragment of a result works with."""

from cds_uncertainty.fragments.builder import ModelBuilder
from cds_uncertainty.fragments.preparation.solution import Solutions
from cds_uncertainty.fragments.response.area import Areas
from cds_uncertainty.fragments.response.observations import Observations


class RunContext:
    """One run's model so far, its solutions, its readings, and each analyte's areas."""

    def __init__(self, builder: ModelBuilder, observations: Observations) -> None:
        self.builder, self.observations = builder, observations
        self.solutions = Solutions(builder)
        self.areas = {analyte.name: Areas(builder, observations, analyte) for analyte in builder.method.analytes}
