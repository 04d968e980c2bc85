import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sigrat import SigratError
from sigrat.studies._expressions import FUNCTIONS, Expression, constant

X = np.linspace(0.1, 6, 25)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("tanh(60*cos(x))", np.tanh(60 * np.cos(X))),
        ("2*x^2 + 1", 2 * X**2 + 1),
        ("-x**2 % 3 // 0.5", -(X**2) % 3 // 0.5),
        ("  np.sin(π*x) −\n e", np.sin(np.pi * X) - np.e),
        ("(1 < x <= 2) - (x > 5)", 1.0 * ((X > 1) & (X <= 2)) - (X > 5)),
        ("where(x < pi, max(x, 1), -1)", np.where(np.pi > X, np.maximum(X, 1), -1)),
        ("exp(1j*x)", np.exp(1j * X)),
        ("3", np.full(25, 3.0)),
        ("2**-1 + x*0", np.full(25, 0.5)),
    ],
)
def test_values(text, expected):
    assert np.array_equal(Expression(text)(X), expected)


def test_parameters_survive_the_trip_to_another_process():
    expression = pickle.loads(pickle.dumps(Expression("k*x", {"k": 3.0})))
    assert np.array_equal(expression(X), 3 * X)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_function_gives_a_number_for_each_x(name):
    values = Expression(f"{name}({', '.join(['x'] * FUNCTIONS[name][1])})")(X)
    assert values.shape == X.shape and np.isfinite(values).any()


@pytest.mark.parametrize("text", ["9**9**9**9", "9" * 400, "1/0"])
def test_huge_numbers_overflow_at_once(text):
    assert np.isinf(Expression(text)(X)).all()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("tanh(60 cos x)", r"write each product with \*"),
        ("", "cannot read"),
        ("sin(x\0)", "cannot read"),
        ("sinn(x)", "did you mean 'sin'"),
        ("sin(t)", "unknown variable 't'"),
        ("sin", "give it brackets"),
        ("sin(x, x)", "takes 1 argument, not 2"),
        ("sin(x=1)", "not allowed"),
        ("open('f')", "unknown function"),
        ("x.__class__", "not allowed"),
        ("np.sin.__name__", "not allowed"),
        ("[x for x in x]", "not allowed"),
        ("(lambda: 1)()", "not allowed"),
        ("'a' * 9", "not allowed"),
        ("1 << 99999", "not allowed"),
        ("floor(1j*x)", "needs a real one"),
        ("-" * 150 + "x", "nested"),
        ("x.y" + ".y" * 900, "nested"),
        ("(" * 900 + "x" + ")" * 900, "cannot read"),
        ("x" + "+x" * 1500, "limit is 2000"),
    ],
    ids=lambda value: value[:20],
)
def test_what_is_not_allowed_is_named(text, message):
    with pytest.raises(SigratError, match=message):
        Expression(text)


@given(st.lists(st.sampled_from([*"x1.()+-*/^<,[]'= j", "sin", "max", "if", "np"]), max_size=12))
def test_any_text_is_a_function_or_a_clear_error(pieces):
    try:
        assert Expression("".join(pieces))(X).shape == X.shape
    except SigratError as error:
        assert len(str(error)) > 20


def test_constants():
    assert constant("2*pi", "period") == 2 * np.pi
    with pytest.raises(SigratError, match="period must be a real number"):
        constant("2*x", "period")
