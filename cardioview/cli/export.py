"""``cardioview export``: a recording, or a part of it, in another format."""

import argparse
import sys
from pathlib import Path
from typing import Any

from cardioview.cli import options


def add_commands(commands: Any) -> None:
    parser = commands.add_parser("export", help="write a recording as WFDB, EDF or CSV")
    parser.add_argument("file", metavar="FILE")
    parser.add_argument(
        "-o",
        "--output",
        required=True,
        type=Path,
        metavar="OUT",
        help="its ending chooses the format: .hea (WFDB), .edf or .csv",
    )
    parser.add_argument(
        "--segment", type=options.segment, metavar="START:END", help="only these seconds"
    )
    parser.add_argument(
        "--anonymize", action="store_true", help="of the patient's details, keep only age and sex"
    )
    options.add_reading(parser)
    parser.set_defaults(run=_run)


def _run(args: argparse.Namespace) -> int:
    from cardioview.io import export, read
    from cardioview.report.details import scrub

    recording = read(args.file, **options.reading(args))
    export(recording, args.output, span_s=args.segment, anonymize=args.anonymize)
    warnings, name = list(recording.warnings), args.output.name
    if args.anonymize and scrub(name, recording, recording.patient) != name:
        warnings.append(f"the name {name} may identify the patient.")
    for warning in warnings:
        print(f"cardioview: {warning}", file=sys.stderr)
    return 0
