"""`stormcert MODEL [PROPERTIES]`, the main job."""

import argparse
import itertools
import json
import os
import signal
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from .. import __version__
from ..core.errors import InputError, StormcertError
from ..run.settings import read_exploration, read_number, read_seconds, read_size
from .check import add_shared_arguments
from .ci import EXIT_CODES, add_ci_arguments, cases_of_run, exit_status, prepare_file, prepare_folder
from .terminal import complain, progress

if TYPE_CHECKING:
    from ..run.experiment import Experiment
    from ..run.grid import Grid
    from ..run.result import Result
    from ..runtime.limits import Limits
    from .plot import Plot
    from .spreadsheet import Spreadsheet

_EXPLICIT = (".drn", ".umb", ".tra")
"""For any other model, Storm is loaded at once, beside this package."""

_DESCRIPTION = """\
Print bounds on probabilities and expected rewards that an exact checker has
just accepted.

other commands, each with its own --help:
  info           say what a model holds, and how large it is
  check          check a stored certificate, or a folder of them, again
  compile        compile the kernels now, instead of at their first use
  build-checker  build the checker that is proved in Coq
  qvbs           fetch the QVBS benchmarks, run campaigns on them, and report"""

_EPILOG = """\
examples:
  stormcert model.prism --prop 'Pmax=? [F "goal"]'
  stormcert model.jani --name steps --constants K=2 --out out
  stormcert check out/steps.json --rebuild

exit status: 0 all certified, 1 rejected or too wide, 2 bad input,
             3 unsupported or a limit reached, 4 a false verdict under --require"""


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="stormcert",
        usage="%(prog)s MODEL [PROPERTIES] [options]\n       %(prog)s {info,check,compile,build-checker,qvbs} ...",
        description=_DESCRIPTION,
        epilog=_EPILOG,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("model", type=Path, metavar="MODEL", help="PRISM, JANI, DRN, UMB or PRISM's .tra")
    parser.add_argument("properties", type=Path, metavar="PROPERTIES", nargs="?", help="a PRISM property file")
    parser.add_argument("--version", action="version", version=f"stormcert {__version__}")
    add_shared_arguments(parser)
    add = parser.add_argument_group("question").add_argument
    add("--prop", action="append", default=[], metavar="TEXT", help="a property; repeatable")
    add("--name", action="append", default=[], help="only the property of this name; repeatable")
    add(
        "-c",
        "--constants",
        "-const",
        action="append",
        default=[],
        metavar="K=2,p=0.1",
        help="values of open constants, or ranges like N=1:10 and p=0.1:0.1:0.9",
    )
    add("--type", choices=("dtmc", "mdp", "ctmc", "ma"), help="of a .tra file that does not say")
    add("--encoding", metavar="NAME", help="of files that are not in Unicode (default Windows-1252)")
    add(
        "--reward-semantics",
        choices=("inf", "rho"),
        default="inf",
        help="a path that misses the target is worth infinity (default), or what it earns",
    )
    add("--normalize", action="store_true", help="rescale rows whose sum is within 1e-5 of 1")
    add(
        "--builder",
        choices=("both", "explorer", "storm"),
        default="both",
        help="whose model is certified: ours, held against Storm's (default); ours alone; Storm's, held against ours",
    )
    add(
        "--explore",
        choices=("auto", "all", "partial"),
        default="auto",
        help="all states, or a part if they will not fit (default); all states; a part that grows as needed",
    )
    add("--strategy", action="store_true", help="also produce and check a witness strategy")
    add("--explain", action="store_true", help="show why: the decisive choices and the most probable paths")
    add = parser.add_argument_group("solving").add_argument
    add(
        "--method",
        choices=("auto", "ii", "exact"),
        help="the best available (default); interval iteration; Storm's exact policy iteration",
    )
    add("--epsilon", default="1e-6", metavar="E", help="upper - lower <= E * lower at every state (default 1e-6)")
    add("--absolute", action="store_true", help="upper - lower <= E instead")
    add("--only-initial", action="store_true", help="ask for that width only at the states that are reported")
    add(
        "--rounding",
        choices=("outward", "safe", "nearest"),
        default="outward",
        help="for ii: of all numbers (default); of operations only; none",
    )
    add("--gamma", type=float, default=0.0, metavar="G", help="for ii: the paper's smoothing, from 0 to below 1")
    add("--timeout", metavar="SECONDS", help="stop then, and report the bounds reached")
    add("--memory", metavar="SIZE", help="stop beyond this much memory, like 8G")
    add = parser.add_argument_group("files").add_argument
    add("-o", "--out", type=Path, metavar="DIR", help="write each property's model, certificate and manifest here")
    add("--format", choices=("text", "umb"), default="text", help="two text files (default), or one archive")
    add("--with-sources", action="store_true", help="copy the model and property files there too")
    add("--csv", type=Path, metavar="FILE", help="write the results as a table")
    add("--values", type=Path, metavar="FILE", help="certify every state's value, and write them as a table")
    add("--plot", type=Path, metavar="FILE", help="draw a range's bounds or a front, as .svg, .png or .pdf")
    add = parser.add_argument_group("ranges").add_mutually_exclusive_group().add_argument
    add("--jobs", type=int, default=1, metavar="N", help="build and solve so many models at a time")
    add("--scheduler", metavar="ADDRESS", help="send them to this Dask scheduler instead")
    add_ci_arguments(parser)
    return parser


def _stop_on_signals(limits: "Limits", at_once: bool = False) -> None:
    """The first signal asks for the bounds reached so far, and the next gives up on them."""

    def handle(number: int, frame: object) -> None:
        if at_once or limits.error is not None:
            raise KeyboardInterrupt
        limits.interrupt()

    for number in signal.SIGINT, signal.SIGTERM:
        signal.signal(number, handle)


def _experiment(args: argparse.Namespace, experiment: "Experiment") -> list["Result"]:
    if args.scheduler is None and (args.jobs == 1 or len(experiment.builds) == 1):
        return experiment.run_here()
    from ..campaign.spread import spread

    _stop_on_signals(experiment.run.watch.limits, at_once=True)
    return spread(experiment, args.jobs, args.scheduler, read_size(args.memory))


def _certify(args: argparse.Namespace, start: float, grid: "Grid", sheet: "Spreadsheet | None") -> list["Result"]:
    from ..builders.interface import Watch
    from ..core.options import Options, default_method
    from ..core.problem import Source
    from ..run.pipeline import Run, certify_source
    from ..runtime.limits import Limits

    if args.properties is not None and "[" in str(args.properties) and not os.path.exists(args.properties):
        raise InputError(f"there is no file {args.properties}; to give a property as text, use --prop")
    method = args.method or default_method(args.rounding, args.gamma)
    precision = read_number(args.epsilon), args.absolute, args.only_initial
    options = Options(method, *precision, args.rounding, args.gamma, args.strategy, args.checker)
    questions = args.properties, tuple(args.prop), tuple(args.name), grid.written
    source = Source(
        args.model,
        *questions,
        args.reward_semantics,
        args.normalize,
        args.builder,
        args.type,
        args.encoding,
        explore=read_exploration(args.explore, args.strategy, args.builder),
    )
    source = replace(source, whole=args.values is not None)
    limits = Limits(read_seconds(args.timeout), read_size(args.memory))
    if args.out is not None:
        prepare_folder(args.out)
    elif args.with_sources:
        raise InputError("--with-sources copies the sources into the folder of --out, which is not given")
    _stop_on_signals(limits)
    with progress(not args.verbose) as phase:
        startup = time.perf_counter() - start
        run = Run(
            options,
            Watch(limits, args.verbose, phase),
            args.out,
            args.format,
            False,
            startup,
            args.with_sources,
            explain=args.explain,
        )
        run = replace(run, values=source.whole)
        if not grid.varied and args.scheduler is None:
            return certify_source(run, source)
        from ..run.experiment import Experiment

        return _experiment(args, Experiment(run, source, grid, sheet.add if sheet else None))


def _outputs(args: argparse.Namespace, grid: "Grid") -> tuple["Spreadsheet | None", "Plot | None"]:
    if args.jobs < 1:
        raise InputError(f"--jobs is at least 1, not {args.jobs}")
    if args.csv is None and args.plot is None:
        return None, None
    from .plot import Plot
    from .spreadsheet import Spreadsheet

    for path, other in (args.csv, args.plot), (args.plot, args.csv):
        if path is not None:
            prepare_file(path, [args.model, args.properties, other])
    may_have_fronts = args.properties is not None or any("multi" in text for text in args.prop)
    return args.csv and Spreadsheet(args.csv, list(grid.values)), args.plot and Plot(args.plot, grid, may_have_fronts)


def _values(args: argparse.Namespace, varied: tuple[str, ...]) -> list[Callable[[list["Result"]], None]]:
    if args.values is None:
        return []
    from .values import write_values

    if args.scheduler is not None or (args.jobs > 1 and varied):
        raise InputError("--values needs all the work in one process, so it does not go with --jobs or --scheduler")
    prepare_file(args.values, [args.model, args.properties, args.csv, args.plot, args.junit])
    return [partial(write_values, args.values, varied)]


def _mark_failures(out: Path, varied: tuple[str, ...], results: list["Result"]) -> None:
    """Where a property has no answer, the files of an earlier run are out of date."""
    from ..run.points import Points
    from ..stored.export import mark_failed

    for point, group in itertools.groupby(results, lambda result: result.constants):
        if named := [result for result in group if result.name is not None]:
            (stems,) = Points(None, [point], varied).stems([str(result.name) for result in named])
            for stem, result in zip(stems, named, strict=True):
                if not result.files and result.lower is None and result.holds is None:
                    mark_failed(out, stem, f"{result.status}: {result.message}")


def _report(args: argparse.Namespace, varied: tuple[str, ...], results: list["Result"]) -> None:
    from .junit import write_report

    write_report(args.junit, args.model.name, cases_of_run(results, varied))


def main(argv: list[str]) -> int:
    start = time.perf_counter()
    args = _parser().parse_intermixed_args(argv)
    if args.builder != "explorer" and args.scheduler is None and not args.model.name.endswith(_EXPLICIT):
        from ..builders.storm import standby

        standby.prepare()
    from ..run.result import Result

    varied: tuple[str, ...] = ()
    writers: list[Callable[[list[Result]], None]] = []
    try:
        from ..run.grid import read_grid

        if args.junit is not None:  # It is written even if the run fails, lest an earlier report pass for this one's.
            prepare_file(args.junit, [args.model, args.properties, args.csv, args.plot])
            writers.append(lambda results: _report(args, varied, results))
        grid = read_grid(",".join(args.constants))
        (sheet, plot), varied = _outputs(args, grid), grid.varied
        tables = _values(args, varied)
        results = _certify(args, start, grid, sheet)
        writers += tables
        writers += filter(None, (sheet.finish if sheet else None, plot.write if plot else None))
        writers += [partial(_mark_failures, args.out, varied)] if args.out else []
    except StormcertError as error:
        if not args.json and not writers:
            raise
        results = [Result(name=None, property=None, method=args.method or "auto")._failed(error)]
        complain(str(error))
    failures = [EXIT_CODES[result.status] for result in results if result.status != "certified"]
    for write in writers:
        try:
            write(results)
        except StormcertError as error:
            complain(str(error))
            failures.append(error.exit_code)
    if args.json:
        print(json.dumps({"format": 1, "results": [result.to_json() for result in results]}))
    elif results[0].name is not None:
        from .table import show

        show(results, varied)
    return exit_status(failures, [result.holds for result in results if result.status == "certified"], args.require)
