"""Stands in for stormcert. A property name says how to behave; calls are logged in the folder given first."""

import argparse
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

folder, argv = Path(sys.argv[1]), sys.argv[2:]


def log(**fields):
    with (folder / "calls.jsonl").open("a") as calls:
        calls.write(json.dumps({"argv": argv, "pid": os.getpid(), "parent": os.getppid(), **fields}) + "\n")


if argv == ["compile"]:
    log()
    sys.exit("no compiler" if (folder / "broken").exists() else 0)
if argv[0] == "check":
    log()
    valid = Path(argv[2]).read_text() != "forged"
    seconds = {"startup": 0.5, "read": 0.25, "check": 0.125}
    print(json.dumps({"format": 1, "valid": valid, "message": None if valid else "state 3", "seconds": seconds}))
    sys.exit(0 if valid else 1)

parser = argparse.ArgumentParser()
parser.add_argument("--name")
parser.add_argument("--out")
arguments, _ = parser.parse_known_args(argv)
behaviour = arguments.name.partition("_")[0]
result = {"status": "certified", "lower": "1/3", "upper": "2/3", "holds": None, "message": None, "notes": []}
result |= {"states": 5, "transitions": 9, "seconds": {"startup": 0.01, "build": 0.02, "solve": 0.03, "check": 0.004}}

helper = subprocess.Popen(["sleep", "600"]).pid if behaviour in ("wait", "litter") else None
log(name=arguments.name, helper=helper)
if behaviour == "hog":
    ballast = b"x" * 300_000_000
while behaviour in ("wait", "hog") and not (folder / "go").exists():
    time.sleep(0.02)
if behaviour == "crash" and not (folder / "go").exists():
    os.kill(os.getpid(), signal.SIGKILL)
if behaviour == "garbage":
    print('{"results": [{"status": "certified", "lower": "much"}]}')
    sys.exit(f"cannot read {argv[0]}")
if behaviour in ("invalid", "timeout"):
    result["status"] = behaviour
if arguments.out:
    result["files"] = {part: str(Path(arguments.out, part)) for part in ("model", "certificate")}
    Path(result["files"]["certificate"]).write_text(behaviour)
print(json.dumps({"format": 1, "results": [result]}))
