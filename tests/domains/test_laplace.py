import numpy as np
import pytest

from sigrat import SigratError, SigratWarning
from sigrat.domains import circle, polygon, semicircle, solve_laplace

PI = np.pi


def manufactured(poles, sources=(), slope=0.0):
    """A harmonic function with dipoles, and sources of given strength; and ∂/∂x - i ∂/∂y of it."""

    def u(z):
        dipoles = sum(((1 + 2j) / np.tan((z - p) / 2)).real for p in poles)
        return (
            dipoles + sum(q * np.log(abs(np.sin((z - p) / 2))) for p, q in sources) + slope * z.imag
        )

    def derivative(z):
        dipoles = sum(-(0.5 + 1j) / np.sin((z - p) / 2) ** 2 for p in poles)
        return dipoles + sum(q / 2 / np.tan((z - p) / 2) for p, q in sources) - 1j * slope

    return u, derivative


def assert_matches(solved, u, z, atol):
    values = solved(z)
    fluid = ~np.isnan(values)
    assert fluid.sum() > len(z) / 2
    np.testing.assert_allclose(values[fluid], u(z[fluid]), atol=atol, rtol=0)


@pytest.mark.parametrize(
    ("name", "pole"), [("semicircle", 0.3 + 0.5j), ("square", 0.2 + 0.6j), ("circle", 2.97 + 1j)]
)
def test_dirichlet_data_gives_the_manufactured_function(name, pole, shapes, cloud, rim):
    u, derivative = manufactured([pole])
    solved = solve_laplace(shapes[name], dirichlet=u, rtol=4e-11 if name == "circle" else 5e-10)
    assert solved.error < 1e-8
    assert_matches(solved, u, np.append(cloud, rim(shapes[name])), solved.error)
    assert_matches(solved.gradient, lambda z: np.conj(derivative(z)), cloud, 1e-6)


def test_neumann_data_with_a_net_flux(shapes, cloud):
    u, derivative = manufactured([0.3 + 0.5j], [(-0.4 + 0.6j, 0.7)])
    solved = solve_laplace(
        shapes["semicircle"], neumann=lambda z, n: (derivative(z) * n).real, rtol=1e-10
    )
    # Far away, log|sin(z/2)| is |y|/2 - log 2, and the convention takes that constant off.
    assert_matches(solved, lambda z: u(z) + 0.7 * np.log(2), cloud, 1e-8)
    np.testing.assert_allclose(solved.fluxes, [1.4 * PI], atol=1e-8)
    np.testing.assert_allclose(solved.far_slopes, [0.35, -0.35], atol=1e-8)


def test_mixed_data_on_two_obstacles_with_far_slopes(shapes, cloud):
    u, derivative = manufactured([0.2, 3.1 + 1j], [(0.1j, 1), (3 + 0.9j, -0.4)], slope=0.5)
    solved = solve_laplace(
        shapes["pair"],
        dirichlet=[u, None],
        neumann=[None, lambda z, n: (derivative(z) * n).real],
        far_slopes=(0.8, 0.2),
        rtol=1e-10,
    )
    assert_matches(solved, u, np.append(cloud, [1 + 900j, -900j]), 1e-8)
    np.testing.assert_allclose(solved.fluxes, [2 * PI, -0.8 * PI], atol=1e-8)


def test_a_wire_grid_screens_as_maxwell_found():
    radius, period = 1e-3, 0.5
    solved = solve_laplace(circle(radius), dirichlet=0, far_slopes=(1, 0), period=period)
    leak = period / (2 * PI) * np.log(period / (2 * PI * radius))
    assert solved(complex(0, -np.inf)) == pytest.approx(leak, rel=1e-4)


def test_data_that_jumps_at_corners(shapes):
    # The four rotations of this data sum to 1; far from its copies, each gives 1/4 far away.
    top = lambda z: z.imag > abs(z.real)  # noqa: E731
    solved = solve_laplace(shapes["square"], dirichlet=top, period=2000, rtol=1e-7)
    assert solved.converged
    assert solved([1e5j, -1e5j]).mean() == pytest.approx(0.25, abs=1e-5)
    np.testing.assert_allclose(solved([1j, 0.9 + 1j, 1 + 0.9j, -1j]), [1, 1, 0, 0], atol=2e-6)


def test_data_with_a_kink_at_a_collinear_vertex(rim):
    obstacle = polygon([-1, 0, 1, 1j])
    solved = solve_laplace(obstacle, dirichlet=lambda z: abs(z.real), rtol=1e-5)
    z = rim(obstacle)
    assert np.abs(solved(z) - abs(z.real)).max() <= solved.error <= 1e-5


@pytest.mark.parametrize("rtol", [1e-6, 1e-8])
@pytest.mark.parametrize(
    "data",
    [lambda z: (1 / np.tan((z - 0.2j) / 2)).real, lambda z: 1 / (1 + 25 * z.real**2)],
    ids=["dipole", "runge"],
)
def test_refinement_goes_on_when_it_slows_just_short_of_the_tolerance(data, rtol, rim):
    obstacle = semicircle(1.5)
    solved = solve_laplace(obstacle, dirichlet=data, rtol=rtol)
    z = rim(obstacle)
    assert solved.converged and len(solved.poles) < 600
    assert np.abs(solved(z) - data(z)).max() <= rtol * np.abs(data(z)).max()


def test_refinement_gives_up_on_data_that_jumps_along_an_edge():
    with pytest.warns(SigratWarning, match="more poles did not help"):
        solved = solve_laplace(semicircle(1.5), dirichlet=lambda z: np.sign(z.real - 0.3))
    assert not solved.converged


def test_constant_data_gives_a_constant(shapes):
    assert solve_laplace(shapes["L"], dirichlet=3)(-1j) == pytest.approx(3, abs=1e-9)
    assert solve_laplace(shapes["L"], neumann=0)(-1j) == 0


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "no boundary data"),
        ({"dirichlet": 0, "neumann": 0}, "two kinds"),
        ({"dirichlet": [0, 1]}, "2 entries for 1 obstacle"),
        ({"dirichlet": "x"}, "unless it is a function"),
        ({"dirichlet": lambda z: z}, "complex"),
        ({"dirichlet": lambda z: z.real[:3]}, "one number for each point"),
        ({"dirichlet": lambda z: np.where(z.real > 0, np.nan, 0)}, "not finite"),
        ({"dirichlet": 0, "far_slopes": 1}, "two numbers"),
        ({"neumann": 1, "far_slopes": (0, 0)}, "net flux of 6.28"),
    ],
)
def test_bad_data(options, words):
    with pytest.raises(SigratError, match=words):
        solve_laplace(circle(1), **options)
