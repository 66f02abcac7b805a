"""From the user's model and properties to an exact model and questions. The only package that uses stormpy.

Importing it loads neither stormpy nor numba: Storm runs in a child process, except for a model that is adopted.
"""

from .adopting import adopt
from .building import build
from .exact import exact_values

__all__ = ["adopt", "build", "exact_values"]
