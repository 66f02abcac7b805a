"""The types of model, and the names of those that are not supported."""

from ..core.errors import InputError, UnsupportedError

_SUPPORTED = {name: name for name in ("dtmc", "mdp", "ctmc", "ma")}
_SUPPORTED |= {"probabilistic": "dtmc", "nondeterministic": "mdp", "stochastic": "ctmc"}
_SUPPORTED |= {"smg": "mdp", "idtmc": "dtmc", "imdp": "mdp"}
_OTHERS = {
    "partially observable models (POMDPs)": ("pomdp", "ipomdp"),
    "timed automata (PTAs)": ("pta", "popta", "ta", "sta"),
    "hybrid automata": ("ha", "pha", "sha"),
    "concurrent stochastic games": ("csg",),
    "stochastic games other than PRISM-games' smg": ("tsg", "stpg", "tptg"),
    "continuous-time MDPs": ("ctmdp",),
    "labelled transition systems": ("lts",),
}

TYPE_WORDS = frozenset(_SUPPORTED).union(*_OTHERS.values())


def model_type(word: str) -> str:
    """`dtmc`, `mdp`, `ctmc` or `ma`, from PRISM's, JANI's or Storm's word for it."""
    for kind, words in _OTHERS.items():
        if word in words:
            raise UnsupportedError(f"{kind} are not supported")
    if word not in _SUPPORTED:
        raise InputError(f"unknown model type '{word}'")
    return _SUPPORTED[word]
