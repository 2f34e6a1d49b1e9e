"""The families that a page can offer, each with the shape parameters that it asks for."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from riskcore.distributions import families
from riskcore.distributions.loss import Loss
from riskcore.distributions.skewed_t import SkewedT


@dataclass(frozen=True)
class Shape:
    """A shape parameter: its keyword in the constructor, and the range that a slider should offer."""

    name: str
    label: str
    default: float
    low: float
    high: float
    step: float


@dataclass(frozen=True)
class FamilyEntry:
    """``constructor`` takes the shapes by name, then ``loc`` and ``scale``. ``code`` is its public name."""

    label: str
    constructor: Callable[..., Loss]
    code: str
    shapes: tuple[Shape, ...] = ()

    def build(self, loc: float = 0.0, scale: float = 1.0, **shapes: float) -> Loss:
        """A shape that is left out takes its default."""
        return self.constructor(**self._shapes(shapes), loc=loc, scale=scale)

    def snippet(self, loc: float = 0.0, scale: float = 1.0, **shapes: float) -> str:
        """Python that does what ``build`` does."""
        given = self._shapes(shapes) | {"loc": loc, "scale": scale}
        return f"rc.{self.code}({', '.join(f'{name}={value:.12g}' for name, value in given.items())})"

    def _shapes(self, given: dict[str, float]) -> dict[str, float]:
        return {shape.name: shape.default for shape in self.shapes} | given


def _stable(**parameters: Any) -> Loss:
    from riskcore.distributions.stable import Stable

    return Stable(**parameters)


def _entry(family: type[Loss], *shapes: Shape) -> FamilyEntry:
    return FamilyEntry(family.label, family, family.__name__, shapes)


FAMILIES = {
    "normal": _entry(families.Normal),
    "student_t": _entry(families.StudentT, Shape("df", "Degrees of freedom", 4.0, 0.5, 30.0, 0.5)),
    "skewed_t": _entry(
        SkewedT,
        Shape("df", "Degrees of freedom", 6.0, 2.5, 30.0, 0.5),
        Shape("skew", "Skew of the losses", 0.2, -0.9, 0.9, 0.05),
    ),
    "laplace": _entry(families.Laplace),
    "logistic": _entry(families.Logistic),
    "exponential_power": _entry(families.ExponentialPower, Shape("shape", "Power", 1.5, 0.5, 4.0, 0.1)),
    "generalised_pareto": _entry(
        families.GeneralizedPareto, Shape("shape", "Shape ξ", 0.25, -1.0, 1.5, 0.05)
    ),
    "lognormal": _entry(families.LogNormal, Shape("shape", "Sd of the logarithm", 0.5, 0.1, 2.0, 0.05)),
    "cauchy": _entry(families.Cauchy),
    "stable": FamilyEntry(
        "Stable",
        _stable,
        "Stable",
        (Shape("alpha", "Tail index α", 1.5, 1.1, 2.0, 0.05), Shape("beta", "Skew β", 0.0, -1.0, 1.0, 0.1)),
    ),
}
