"""The `mcf` command: it parses, calls the Python API and prints."""

import atexit
import gc
import logging
import os
import sys
from collections.abc import Sequence
from typing import Annotated, NoReturn

import typer

import mcfkit
from mcfkit._cli import listing
from mcfkit._cli.terminal import Notices, complain
from mcfkit._contracts.errors import InputError
from mcfkit._plugins.registry import installed, one_line

_OBJECTS_BETWEEN_COLLECTIONS = 200_000
"""Imports and compiling make many objects and little garbage, so the usual 700 would waste a tenth of their time."""
_HELP = """Monte Carlo in which any problem meets any estimator that fits it.

Example: mcf run --problem zones --estimator crude --ci agresti-coull
"""


def _show_version(asked: bool) -> None:
    if asked:
        print(f"mcf {mcfkit.__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", help="Print the version.", callback=_show_version, is_eager=True)
    ] = False,
) -> None:
    pass


def _application(arguments: list[str]) -> typer.Typer:
    app = typer.Typer(
        add_completion=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )
    app.callback(help=_HELP)(_root)
    app.command("list")(listing.list_installed)
    if arguments[:1] != ["list"]:  # the others import all that a run needs
        from mcfkit._cli import authoring, running

        commands = running.commands(arguments)
        asked = commands.keys() & arguments[:1]
        for name in asked or commands:
            app.command(name)(commands[name])
        app.command("check")(authoring.check)
        app.command("new-plugin")(authoring.new_plugin)
    return app


def execute(arguments: Sequence[str]) -> int:
    """Runs a command line and gives its exit status."""
    notices = Notices()
    log = logging.getLogger("mcfkit")
    log.addHandler(notices)
    log.setLevel(logging.INFO)
    try:
        for fault in installed().faults:
            complain("warning", fault)
        command = typer.main.get_command(_application(list(arguments)))
        return int(command.main(list(arguments) or ["--help"], "mcf", standalone_mode=False) or 0)
    except InputError as error:
        complain("error", str(error))
        return 2
    except typer.TyperException as error:
        complain("error", f"{getattr(error, 'format_message', error.__str__)()} (see --help)")
        return 2
    except (KeyboardInterrupt, typer.Abort):
        return 130
    except BrokenPipeError:
        return 1
    except Exception as error:
        if os.environ.get("MCF_DEBUG"):
            raise
        complain("error", f"{one_line(error)} (set MCF_DEBUG=1 for the traceback)")
        return 1
    finally:
        log.removeHandler(notices)


def main() -> NoReturn:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)

    status: list[int] = []
    atexit.register(_leave_at_once, status)  # before the plugins' own handlers, so that it runs after them
    status.append(execute(sys.argv[1:]))
    sys.exit(status[0])


def _leave_at_once(status: list[int]) -> None:
    """Skips taking the interpreter apart, which is a quarter of a short command's time once numba is loaded."""
    if not status:
        return
    logging.shutdown()
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:  # the usual way out reports that
            return
    os._exit(status[0])
