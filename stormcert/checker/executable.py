"""Finding the executable of the verified checker, and building it from the proofs that come with the package."""

import hashlib
import os
import shutil
import subprocess
import tempfile
from pathlib import Path

from ..core.errors import StormcertError, UnsupportedError

_NAME = "stormcert-verified"
_PROOFS = Path(__file__).resolve().parents[1] / "proofs"
_TOOLS = ("make", "coqc", "coqdep", "ocamlfind", "ocamlopt")
_INSTALL = (
    "On Debian or Ubuntu, run `apt-get install make coq libzarith-ocaml-dev ocaml-findlib`; "
    "with opam, `opam install coq.8.16.1 zarith ocamlfind`"
)


def _sources() -> list[Path]:
    return sorted(
        path for part in ("Makefile", "audit.sh", "theories/*.v", "driver/*.ml") for path in _PROOFS.glob(part)
    )


def _cached() -> Path:
    """Each version of the proofs has a place of its own, so an upgrade never meets an old checker."""
    digest = hashlib.sha256(b"".join(hashlib.sha256(path.read_bytes()).digest() for path in _sources()))
    cache = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))
    return cache / "stormcert" / f"verified-{digest.hexdigest()[:16]}" / _NAME


def executable() -> str:
    """The one that STORMCERT_VERIFIED names; or else the checkout's, the one that `build` made, or one on the PATH."""
    if named := os.environ.get("STORMCERT_VERIFIED"):
        found = shutil.which(named)
    else:
        found = shutil.which(_PROOFS / "build" / _NAME) or shutil.which(_cached()) or shutil.which(_NAME)
    if found:
        return found
    state = f"is not at {named}, which STORMCERT_VERIFIED names" if named else "is not built"
    raise UnsupportedError(
        f"the verified checker {state}. `stormcert build-checker` builds it, as does `make -C proofs` in a checkout"
    )


def _missing() -> list[str]:
    missing = [tool for tool in _TOOLS if not shutil.which(tool)]
    if "ocamlfind" not in missing and subprocess.run(["ocamlfind", "query", "zarith"], capture_output=True).returncode:
        missing.append("the OCaml library zarith")
    return missing


def build() -> Path:
    """Check the proofs, audit their assumptions, and put the extracted checker in the user's cache."""
    if missing := _missing():
        raise UnsupportedError(f"the verified checker needs Coq and OCaml; missing: {', '.join(missing)}. {_INSTALL}")
    target = _cached()
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=target.parent) as folder:
            for source in _sources():
                (copy := Path(folder, source.relative_to(_PROOFS))).parent.mkdir(exist_ok=True)
                shutil.copyfile(source, copy)
            command = ["make", "--silent", f"--jobs={min(os.cpu_count() or 1, 4)}", "all", "audit"]
            made = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
            if made.returncode:
                raise StormcertError(f"the proofs, which are for Coq 8.16, did not build: {made.stderr[-2000:]}")
            Path(folder, "build", _NAME).replace(target)
    except OSError as error:
        raise StormcertError(f"cannot build in {target.parent}: {error.strerror}; XDG_CACHE_HOME moves it") from None
    return target
