"""Check the certificate of a lower bound.

`smsched solve --certificate FILE` writes one. The status is 0 if it proves its bound, 1 if not, and 2 if a
file cannot be read.
"""

import argparse
import sys

import smsched
from smsched.certificates import checker
from smsched.cli.arguments import add_problem, read_problem
from smsched.io.documents import dumps
from smsched.models.errors import InputError
from smsched.models.text import shown


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_problem(parser)
    parser.add_argument("certificate", help="its JSON file, or that of a result which has one")
    parser.add_argument("--json", action="store_true", help="print one JSON object instead of text")


def run(arguments: argparse.Namespace) -> int:
    problem = read_problem(arguments)
    try:
        certificate = checker.load(arguments.certificate)
    except ValueError as refusal:
        raise InputError(str(refusal)) from None
    if isinstance(certificate, dict) and certificate.get("type") == "result":
        if "certificate" not in certificate:
            raise InputError(f"{arguments.certificate}: this result has no certificate; see --certificate")
        certificate = certificate["certificate"]
    try:
        bound = smsched.verify(problem, certificate)
    except InputError as refusal:
        if arguments.json:
            print(dumps("verification", {"verified": False, "reason": str(refusal)}))
        print(refusal, file=sys.stderr)
        return 1
    verdict = f"Verified: no schedule has an objective below {shown(bound)}"
    print(dumps("verification", {"verified": True, "lower_bound": bound}) if arguments.json else verdict)
    return 0
