import pytest

import sigrat


def test_help_lists_the_commands(run):
    result = run("--help")
    assert result.code == 0
    for name in ("compare", "analyze", "compress", "decompress", "info", "sweep", "reproduce"):
        assert f"\n  {name} " in result.out


def test_version(run):
    assert run("--version").out == f"sigrat {sigrat.__version__}\n"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["compres"], "compres"),
        (["analyze"], "FILE"),
        (["analyze", "a.csv", "--perod", "3"], "--period"),
        (["compress", "a.csv", "--max-error", "much"], "--max-error"),
        (["info", "absent.sgr"], "absent.sgr"),
    ],
)
def test_a_mistake_is_a_line_or_two_on_stderr(run, arguments, cause):
    result = run(*arguments)
    assert result.code != 0
    assert not result.out
    assert cause in result.err
    assert len(result.err.splitlines()) <= 2
