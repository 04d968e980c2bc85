"""The entry point: the list of commands, and errors turned into a line of text."""

import logging
import os
import pkgutil
import signal
import sys
import warnings
from importlib import import_module
from typing import Annotated

import typer

import sigrat
from sigrat.cli import _commands
from sigrat.cli._console import note

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for _module in pkgutil.iter_modules(_commands.__path__):
    app.command()(getattr(import_module(f"{_commands.__name__}.{_module.name}"), _module.name))


def _show_version(asked: bool) -> None:
    if asked:
        print(f"sigrat {sigrat.__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Fit, compress and analyse periodic signals with sharp features."""


class _NoteHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        note(record.getMessage())


def main() -> None:
    """Run the command line. Bad input ends in one line on stderr and exit status 1."""
    logger = logging.getLogger("sigrat")
    logger.handlers = [_NoteHandler()]
    logger.setLevel(logging.INFO)
    # Unwinding, as on Ctrl-C, lets a command take away its unfinished output.
    signal.signal(signal.SIGTERM, lambda number, frame: sys.exit(128 + number))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", sigrat.SigratWarning)
            warnings.showwarning = lambda message, *_, **__: note(f"warning: {message}")
            app(prog_name="sigrat")
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except sigrat.SigratError as error:
        _fail(str(error))
    except OSError as error:
        _fail(f"{error.filename}: {error.strerror}." if error.filename else str(error))
    except MemoryError:
        _fail("out of memory; try a shorter record or fewer samples.")


def _fail(message: str) -> None:
    note(f"error: {message}")
    sys.exit(1)
