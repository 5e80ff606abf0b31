"""``garchmd study``."""

import argparse
import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from garchmd.app.cli import _options
from garchmd.app.cli._main import ClusterError
from garchmd.app.cli._process import add_process_arguments, read_design
from garchmd.base import require
from garchmd.io import csv_text
from garchmd.processes import IN_MEAN
from garchmd.studies import Study, median, monte_carlo, parse_method

CONNECT_SECONDS = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's flags."""
    add_process_arguments(parser)
    add = parser.add_argument
    add("-r", "--replications", type=int, metavar="N", help="(default: 1000)")
    add("--methods", "--method", nargs="+", metavar="M", help="(default: qmle, and for garch mde)")
    add("--fit", metavar="NAME", help="the model to fit (default: the one simulated)")
    _options.add_mean(parser, None)
    add("--in-mean", choices=IN_MEAN, help="fit this function of the variance in the mean")
    add("--volatility", action="store_true", help="also measure the error of fitted volatilities")
    add("--checkpoint", metavar="PATH", help="save progress there, and resume from it")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    add("--csv", action="store_true", help="print CSV, a row for each method and parameter")
    _options.add_run_options(parser, seed=None)
    _options.add_output(parser)


@contextmanager
def _cluster(address: str | None, checkpoint: str | None) -> Iterator[Any]:
    if address is None:
        yield None
        return
    distributed = require("distributed", "--scheduler", "dask")
    from concurrent.futures import CancelledError

    # Dask logs a traceback for every chunk that a lost scheduler takes with it.
    logging.disable()
    try:
        with distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False) as client:
            if not client.nthreads():
                print(f"{address} has no workers yet; waiting for one.", file=sys.stderr)
            try:
                yield client.get_executor()
            except Exception as error:
                lost = CancelledError, distributed.comm.CommClosedError
                if isinstance(error, distributed.KilledWorker):
                    what = f"the workers of {address} keep dying, perhaps for want of memory"
                elif client.status != "running" or isinstance(error, lost):
                    what = f"lost the scheduler at {address}"
                else:
                    raise
                cure = "With --checkpoint PATH, a study keeps its progress"
                if checkpoint:
                    cure = f"Progress is saved in {checkpoint}; the same command resumes it"
                raise ClusterError(f"{what}. {cure}") from None
    finally:
        logging.disable(logging.NOTSET)


def _methods(specs: Any) -> Any:
    if isinstance(specs, dict):
        return {label: parse_method(spec) for label, spec in specs.items()}
    listed = specs if isinstance(specs, list) else [specs]
    split = [s.split(",") if isinstance(s, str) else [s] for s in listed]
    return [parse_method(spec) for specs in split for spec in specs]


def _csv(study: Study, volatility: bool) -> str:
    rows = []
    for label, parameters in study.statistics().items():
        measures = study.volatility_errors[label] if volatility else {}
        converged = study[label].converged
        medians = {f"volatility_{k}": median(v[converged])[0] for k, v in measures.items()}
        for name, statistics in parameters.items():
            rows.append({"method": label, "parameter": name, **statistics, **medians})
    return csv_text(rows[0], (map(_options.blank_nan, row.values()) for row in rows))


def run(args: argparse.Namespace) -> None:
    """Run the study and print its statistics."""
    _options.check_output(args.output, args.design, args.checkpoint)
    design = read_design(args)
    design["model"] = args.fit or design["model"]
    if "methods" in design:
        design["methods"] = _methods(design["methods"])
    flags = _options.values_of(args, "in_mean", "threads", "checkpoint", "progress")
    with _cluster(args.scheduler, args.checkpoint) as executor:
        study = monte_carlo(**design, **flags, executor=executor)
    if _options.wants_csv(args):
        print(f"Seed {study.seed}", file=sys.stderr)
        _options.emit(_csv(study, args.volatility), args.output)
    else:
        _options.emit(study.summary(volatility=args.volatility), args.output)
