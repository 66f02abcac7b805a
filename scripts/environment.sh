# Sourced by the other scripts. Sets $root and $python, and sets up .venv whenever pyproject.toml has changed.
# STORMCERT_PYTHON names an interpreter that already has everything; $extras names the extras to install.
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
python=${STORMCERT_PYTHON:-$root/.venv/bin/python}
stamp=$root/.venv/installed-${extras:-base}

if [ -z "${STORMCERT_PYTHON:-}" ] && ! cmp -s "$root/pyproject.toml" "$stamp"; then
  echo "stormcert: installing into $root/.venv" >&2
  if ! "$python" -m pip --version >/dev/null 2>&1; then
    for base in python3 python3.1{1,2,3,4} ""; do
      [ -n "$base" ] || { echo "stormcert: needs Python 3.11 or later" >&2; exit 2; }
      "$base" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && break
    done
    "$base" -m venv --clear "$root/.venv" >&2
  fi
  "$python" -m pip install --quiet --disable-pip-version-check --editable "$root${extras:+[$extras]}" >&2
  cp "$root/pyproject.toml" "$stamp"
fi
