"""Libraries that only an extra installs."""

from importlib.util import find_spec

from ..core.errors import InputError


def require_extra(extra: str, *modules: str) -> None:
    """Say how to install an extra if one of its modules is missing."""
    for module in modules:
        if find_spec(module) is None:
            raise InputError(f"this needs {module}: run `pip install '.[{extra}]'` in stormcert's checkout")
