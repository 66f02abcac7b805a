"""Which vectors each kind of certificate has."""

from ..core.certificate import Kind

VECTORS = {
    Kind.PROBABILITY: ("lower", "rank", "upper"),
    Kind.REWARD: ("lower", "rank", "upper", "upper_rank"),
    Kind.TOTAL_REWARD: ("lower", "rank", "earn_rank", "upper"),
    Kind.POSITIVE: ("rank",),
    Kind.BELOW_ONE: ("rank",),
}
"""The fields of `Certificate`, in the order of the text format."""

VALUES = ("lower", "upper")
"""Those that hold values; the others hold ranks."""

KINDS = {"until": Kind.PROBABILITY} | {kind.value: kind for kind in Kind}
