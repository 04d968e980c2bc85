import numpy as np
import pytest

from sigrat.domains import circle, polygon, semicircle

PI = np.pi


def rectangle(width, height, angle=0.0, centre=0):
    corners = np.array([-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j]) / 2
    return polygon(corners.real * width + 1j * corners.imag * height).moved(centre, angle=angle)


def star(seed, count):
    rng = np.random.default_rng(seed)
    angles = (np.arange(count) + rng.uniform(-0.35, 0.35, count)) * 2 * PI / count
    return polygon(rng.uniform(0.7, 2.6, count) * np.exp(1j * angles))


SHAPES = {
    "L": polygon(PI / 2 * np.array([0, 2, 2 + 1j, 1 + 1j, 1 + 2j, 2j])),
    "triangle": polygon([0, 2, 0.7 + 1.5j]),
    "square": rectangle(2, 2),
    "thin": rectangle(3, 0.15, 0.5),
    "interleaved": rectangle(9, 0.4, 0.5),
    "tall": rectangle(1, 15),
    "octagon": star(0, 8),
    "slot": polygon([0, 3, 3 + 2j, 2 + 2j, 2 + 0.7j, 1 + 0.7j, 1 + 2j, 2j]),
    "collinear": polygon([0, 1, 2, 2 + 1j, 2 + 2j, 2j, 0]),
    "far": rectangle(2, 1, 0.3, 1e5 + 3e4j),
    "tiny": polygon(1 + 1e-5 * np.array([0, 2, 0.7 + 1.5j])),
    "diamond": rectangle(4.43, 4.43, PI / 4),
    "circle": circle(1, 2 + 1j),
    "tight circle": circle(PI - 1e-4),
    "semicircle": semicircle(PI / 2),
    "lens": polygon([-1, 1], sweeps=1.2),
    "crescent": polygon([-1, 1], sweeps=[-1.5, 3.5]),
    "stadium": polygon([0, 3, 3 + 1j, 1j], sweeps=[0, PI, 0, PI]),
    "pair": [circle(1), rectangle(1, 1, 0.2, 3 + 1j)],
    "kissing": [circle(1), circle(0.5, 1.501j)],
    "poking": [rectangle(3, 1), rectangle(1, 1, PI / 4, 0.3 + 1.21j)],
}


@pytest.fixture(scope="session")
def shapes():
    """Named geometries, for a period of 2π."""
    return SHAPES


@pytest.fixture(scope="session")
def random_star():
    return star


@pytest.fixture(scope="session")
def rim():
    """Boundary points from the vertices and sweeps alone, clustered at the corners too."""

    def points(obstacle, count=150):
        near = np.geomspace(1e-15, 0.1, count // 3)
        share = np.concatenate([np.linspace(0, 1, count), near, 1 - near])
        pieces = []
        ends = np.roll(obstacle.vertices, -1)
        for start, end, sweep in zip(obstacle.vertices, ends, obstacle.sweeps, strict=True):
            along = np.expm1(1j * sweep * share) / np.expm1(1j * sweep) if sweep else share
            pieces.append(start + (end - start) * along)
        return np.concatenate(pieces)

    return points


@pytest.fixture(scope="session")
def cloud():
    """Points over two periods and well above and below, some of them inside any obstacle."""
    rng = np.random.default_rng(5)
    return rng.uniform(-2 * PI, 2 * PI, 600) + 1j * rng.normal(0, 3, 600)
