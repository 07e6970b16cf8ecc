"""A calibration line or parabola, and the scatter about it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cds_uncertainty.fragments.builder import Key, ModelBuilder, Pooling, Remark
from cds_uncertainty.fragments.calibration.regression import Coefficients, least_squares
from cds_uncertainty.fragments.evidence import Omission, Source
from cds_uncertainty.fragments.false_alarms import fires
from cds_uncertainty.fragments.reductions import another_injection
from cds_uncertainty.fragments.response.area import Areas, Response, no_repeatability
from cds_uncertainty.fragments.scatter import Floats, ResidualSD, Scatter, consequence, scatter
from cds_uncertainty.gum import Estimate, Quantity, constant, total
from cds_uncertainty.messages import Code, InputError, Notice, Place, refusal


@dataclass(frozen=True)
class Point:
    x: Quantity
    response: Response

    @property
    def name(self) -> str:
        series = self.response.series
        return f"{series.solution.name}, {series.label}" if series.label else series.solution.name

    @property
    def y(self) -> Quantity:
        return self.response.quantity


def count_levels(x: Sequence[float]) -> int:
    """Contents within 3 % of each other are one level, prepared again."""
    levels: list[float] = []
    for content in sorted(x):
        if not levels or content - levels[-1] > 0.03 * abs(content):
            levels.append(content)
    return len(levels)


class Curve:
    """The fit to some points. `error` gives a further point's own share of the scatter.

    `from_residuals` says that the residuals give the repeatability. `remedy` is that for too few levels.
    """

    def __init__(
        self,
        builder: ModelBuilder,
        key: Key,
        areas: Areas,
        points: Sequence[Point],
        degree: int,
        from_residuals: bool,
        remedy: str,
        times: int = 1,
    ) -> None:
        self._builder, self._key, self._areas, self.points = builder, key, areas, points
        settings, self._name = builder.method.calibration, areas.analyte.name
        self.powers = list(range(settings.through_origin, degree + 1))
        self._x, self._y = np.array([[point.x.value, point.y.value] for point in points]).T
        self._from_residuals = from_residuals
        self._require_levels(remedy)
        weights = np.array([self._weight(point.x.value, point.response, standard=True) for point in points])
        self._mean_weight = float(weights.mean())
        self.weights = weights / self._mean_weight
        self._scale = float(np.abs(self._x).max())
        self._pool = " ".join(("scatter about the calibration of", self._name, *key[1:])).strip()
        self._own_scatter = self._scatter()
        self.scatter = builder.observed(key, self._own_scatter)
        self.sd, self.dof, self.fired = 0.0, self.scatter.dof, False
        self._source, self._origin = Source.REPEATABILITY, "this run: the calibration's residuals"
        remarks: list[Remark] = []
        if settings.form == "residual":
            coefficients = self._textbook_fit()
        else:
            self._judge_scatter(times, remarks)
            y = [point.y + self.error(point.x.value, point.response, standard=True) for point in points]
            coefficients = least_squares(builder, key, [p.x for p in points], y, self.weights.tolist(), self.powers)
        if from_residuals and not self.sd:
            remarks += no_repeatability(areas.analyte)
        if self.dof < 1 and not areas.analyte.nonlinearity:
            remedy = "Add a standard at another level, or nonlinearity to the analyte."
            remarks.append(Omission(Source.NONLINEARITY, f"The fit of {self._name}'s calibration. {remedy}"))
        self.coefficients, self.remarks = coefficients, remarks
        b1, b2 = coefficients[1].value, coefficients[2].value
        if min(b1 + 2 * b2 * self._x.min(), b1 + 2 * b2 * self._x.max()) <= 0:
            raise self._refusal(
                "not_computable",
                "the response does not rise throughout the range.",
                "Check the standards' files and contents.",
            )

    def _refusal(self, code: Code, problem: str, remedy: str) -> InputError:
        names = ", ".join(point.name for point in self.points[:8])
        place = Place(self._builder.worksheet.path.name, within=f"calibration of {self._name} with {names}")
        return refusal(code, place, problem, remedy)

    def _require_levels(self, remedy: str) -> None:
        levels = count_levels([x for x in self._x if x or 0 in self.powers])
        if levels < len(self.powers):
            raise self._refusal("too_few", f"it needs {len(self.powers)} different levels, and has {levels}.", remedy)

    def _weight(self, x: float, response: Response, standard: bool) -> float:
        kind, solution = self._builder.method.calibration.weights, response.series.solution
        if solution.fit_weight is not None:
            if kind != "1/s2":
                raise self._builder.refusal(
                    "conflict", solution.row, "fit_weight", 'it needs weights = "1/s2" under [calibration].'
                )
            return solution.fit_weight
        if kind == "none":
            return 1.0
        if kind != "1/s2":
            if standard and x <= 0:
                problem = f"a standard without analyte cannot be weighted {kind}."
                raise self._builder.refusal("conflict", solution.row, "role", problem, 'Give it the role "blank".')
            return float(max(x, self._x.min())) ** (-1 if kind == "1/x" else -2)
        if not standard:
            order = np.argsort(self._y)
            return (
                float(np.interp(response.quantity.value, self._y[order], self.weights[order] ** -0.5)) ** -2
                * self._mean_weight
            )
        if len(response.replicates) < 2 or not (variance := float(np.var(response.replicates, ddof=1))):
            problem = f'weights of 1/s² need replicate injections of "{solution.name}" that differ, or its fit_weight.'
            raise self._builder.refusal("too_few", solution.row, None, problem)
        return 1 / variance

    def _basis(self, x: Floats) -> Floats:
        return np.asarray((x[:, None] / self._scale) ** np.array(self.powers))

    def _solve(self, x: Floats, y: Floats, weights: Floats) -> Floats:
        root = np.sqrt(weights)
        fitted = np.zeros(3)
        fitted[self.powers] = np.linalg.lstsq(self._basis(x) * root[:, None], y * root)[0]
        return np.asarray(fitted / self._scale ** np.arange(3))

    def _errors(self) -> list[Quantity]:
        """How each point's distance from the curve varies with the inputs."""
        _, b1, b2 = self._solve(self._x, self._y, self.weights)
        return [point.y - float(b1 + 2 * b2 * point.x.value) * point.x for point in self.points]

    def _scatter(self) -> Scatter:
        allowance = self._areas.precision * np.abs(self._y)
        return scatter(self._builder, self._errors(), self._y, self._basis(self._x), self.weights, allowance)

    def _judge_scatter(self, times: int, remarks: list[Remark]) -> None:
        found = self.scatter
        if found.dof < 1:
            return
        if self._from_residuals:
            self.sd = self._observed_sd(math.sqrt(self._own_scatter.observed))
            return
        self.fired = fires("standards", found.p, times)
        counted = self._builder.method.calibration.excess and found.counts(self.fired)
        if counted:
            self.sd, self._source, self._origin = math.sqrt(found.excess), Source.EXCESS, "this run: excess scatter"
            remarks.append(Pooling(self._pool, found.dof, found.visible))
        if self.fired:
            worst = int(np.argmax(np.abs(found.residuals) / np.maximum(found.u_residuals, 1e-9 * self._y.max())))
            fitted = self._y[worst] - found.residuals[worst]
            off = f", by {100 * found.residuals[worst] / fitted:+.2g} %" if fitted > 0 else ""
            message = (
                f"The standards of {self._name} scatter about their calibration, {found.ratio}. "
                f'"{self.points[worst].name}" is furthest off{off}. {consequence(counted)}'
            )
            remarks.append(Notice("standards_disagree", message))

    def _observed_sd(self, sd: float) -> float:
        return self._builder.observed(self._key, ResidualSD(sd, self.scatter.size)).sd

    def _injections(self, response: Response) -> int:
        """Only the textbook form takes all the scatter for that of injections, which more of them would lessen."""
        residual = self._builder.method.calibration.form == "residual"
        return response.series.count if residual else len(response.series.readings)

    def error(self, x: float, response: Response, standard: bool = False) -> Quantity:
        """The part of a response that only the scatter about the curve shows."""
        if not self.sd:
            return constant(0)
        series = response.series
        u = self.sd / math.sqrt(self._weight(x, response, standard) / self._mean_weight)
        remarks = []
        if self._source == Source.REPEATABILITY:
            u = max(u, 0 if standard else response.gain * math.sqrt(series.noise_variance))
            u /= math.sqrt(self._injections(response))
            about = "scatter about the calibration"
        else:
            about = "scatter that the other terms do not explain"
            remarks.append(Pooling(self._pool, self.dof, (response.repeatability,)))
        key = ("e", self._builder.tag(series.analyte), *self._key[1:], series.solution.name)
        estimate, about = Estimate(0, u, dof=self.dof), f"{about}: {series.solution.name}"
        term = self._builder.input(key, estimate, self._source, about, self._origin, pool=self._pool, remarks=remarks)
        if self._source == Source.REPEATABILITY and self._builder.method.calibration.form == "residual":
            self._builder.reductions(key, another_injection(series.solution.role, self._injections(response)))
        return term

    def _textbook_fit(self) -> Coefficients:
        """The textbook form (Eurachem QUAM 2012, E.4): each injection is a point, and s stands for all that scatters.

        What the standards have in common, such as the purity, shows in no residual. It stays, to first order.
        """
        builder, counts = self._builder, [len(point.response.replicates) for point in self.points]
        x, weights = np.repeat(self._x, counts), np.repeat(self.weights, counts)
        y = np.concatenate([point.response.replicates for point in self.points])
        fitted = self._solve(x, y, weights)
        planned = [self._injections(point.response) for point in self.points]
        self.dof, observed_dof = sum(planned) - len(self.powers), len(y) - len(self.powers)
        if min(self.dof, observed_dof) < 1:
            raise self._refusal(
                "too_few", 'form = "residual" needs more injections than the curve has coefficients.', "Add standards."
            )
        squares = float(weights @ (y - np.polyval(fitted[::-1], x)) ** 2)
        exact = squares <= 1e-24 * float(weights @ y**2)
        self.sd = self._observed_sd(0.0 if exact else math.sqrt(squares / observed_dof))
        terms = [[constant(value)] for value in fitted]
        # QR makes the coefficients' errors independent: of the mean response, of the slope, of the curvature.
        triangle = np.linalg.qr(self._basis(self._x) * np.sqrt(self.weights * planned)[:, None], mode="r")
        mixing = np.linalg.inv(triangle) / self._scale ** np.array(self.powers)[:, None]
        for column, power in enumerate(self.powers):
            what = ("mean response", "slope", "curvature")[power]
            estimate = Estimate(0, self.sd * abs(mixing[column, column]), dof=self.dof)
            key, about = ("e", *self._key, what), f"{what} of the calibration"
            error = builder.input(key, estimate, Source.CALIBRATION, about, self._origin, pool=self._pool)
            # Only with equal counts does one more of each shrink all the coefficients' errors alike.
            again = another_injection("standard", planned[0], len(planned) / len(self.powers))
            builder.reductions(key, *([again] if len(set(planned)) == 1 else []))
            for row in range(column + 1):
                terms[self.powers[row]].append(float(mixing[row, column] / mixing[column, column]) * error)
        errors = self._errors()
        inputs, contributions = builder.model.contributions(errors)
        for node, column_of in zip(inputs, contributions.T, strict=True):
            if node.name not in self.scatter.visible:
                shifts = self._solve(x, np.repeat(column_of, counts), weights) / node.estimate.u
                for power in self.powers:
                    terms[power].append(float(shifts[power]) * (node - node.value))
        remarks = builder.remarks(total(errors))
        b0, b1, b2 = (
            builder.define((f"b{power}", *self._key), total(terms[power]), f"{what} of the calibration", "", remarks)
            if power in self.powers
            else constant(0)
            for power, what in enumerate(("intercept", "slope", "curvature"))
        )
        return b0, b1, b2
