"""Test functions of period 2π, with their singularities in closed form."""

import cmath
from dataclasses import dataclass
from math import acosh, asin, asinh, pi


@dataclass(frozen=True)
class Entry:
    """A formula for x in [0, 2π).

    ``singularities`` maps places to kinds. A real place is a jump, a corner or a cusp. A complex
    one is a pole or a branch point nearest to the axis, whose conjugate is one too.
    """

    expression: str
    family: str
    singularities: dict[complex, str]

    @property
    def rough_places(self) -> tuple[float, ...]:
        """The singularities on the real axis."""
        return tuple(place.real for place in self.singularities if not place.imag)


def _tanh(k: int) -> Entry:
    poles = {complex(x, asinh(pi / (2 * k))): "pole" for x in (pi / 2, 3 * pi / 2)}
    return Entry(f"tanh({k}*cos(x))", "steep", poles)


def _on_axis(expression: str, kind: str, *places: float) -> Entry:
    return Entry(expression, f"{kind}s", dict.fromkeys(places, kind))


_BRANCH = cmath.acos((-2 + 0j) ** 0.25).conjugate()  # Where cos(z)**4 = -2.
_MIRRORED = -_BRANCH.conjugate()
_CLIP = asin(0.6)

# Features are shifted off simple fractions of 2π, so that no even grid has a sample on them.
CATALOGUE = {
    "sine": Entry("sin(x)", "smooth", {}),
    "three-tones": Entry("sin(3*x) + cos(17*x)/2 + sin(41*x + 1)/4", "smooth", {}),
    "exp-sin": Entry("exp(sin(x))", "smooth", {}),
    "fm": Entry("cos(10*x + 5*sin(x))", "smooth", {}),
    "bell": Entry("exp(20*(cos(x - 3) - 1))", "smooth", {}),
    "gamma": Entry("gamma(2 + sin(x))", "smooth", {complex(3 * pi / 2, acosh(2)): "pole"}),
    "log-cos": Entry(
        "log(2 + cos(x)**4)",
        "smooth",
        dict.fromkeys([_BRANCH, _MIRRORED + pi, _BRANCH + pi, _MIRRORED + 2 * pi], "branch point"),
    ),
    "tanh-10": _tanh(10),
    "tanh-60": _tanh(60),
    "near-pole": Entry("0.01/(1.01 - cos(x - 2))", "peaks", {complex(2, acosh(1.01)): "pole"}),
    "two-peaks": Entry(
        "0.001/(1.001 - cos(x - 1)) - 0.025/(1.05 - cos(x - 4))",
        "peaks",
        {complex(1, acosh(1.001)): "pole", complex(4, acosh(1.05)): "pole"},
    ),
    "near-branch": Entry(
        "sqrt(1.001 - cos(x - 2))", "peaks", {complex(2, acosh(1.001)): "branch point"}
    ),
    "square": _on_axis("sign(sin(x - 1))", "jump", 1, 1 + pi),
    "sawtooth": _on_axis("mod(x - 1, 2*pi)/pi - 1", "jump", 1),
    "pulse": _on_axis("1 < x < 1.7", "jump", 1, 1.7),
    "exp-ramp": _on_axis("exp(x - 2*pi)", "jump", 0),
    "dimmer": Entry("sin(x - 1)*(2 < x < 1 + pi)", "jumps", {2: "jump", 1 + pi: "corner"}),
    "triangle": _on_axis("abs(mod(x - 1, 2*pi) - pi)*2/pi - 1", "corner", 1, 1 + pi),
    "rectified": _on_axis("abs(sin(x - 0.3))", "corner", 0.3, 0.3 + pi),
    "clipped": _on_axis(
        "clip(sin(x), -0.6, 0.6)", "corner", _CLIP, pi - _CLIP, pi + _CLIP, 2 * pi - _CLIP
    ),
    "sqrt-cusp": _on_axis("sqrt(abs(sin((x - 2)/2)))", "cusp", 2),
    "two-cusps": _on_axis("abs(sin(x - 0.3))**(2/3)", "cusp", 0.3, 0.3 + pi),
}
