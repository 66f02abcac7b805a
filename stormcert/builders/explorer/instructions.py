"""The machine's instructions. Each is four numbers: its code, and operands `a`, `b` and `c`, which name registers.

An integer in a register lies strictly between -2^62 and 2^62. An instruction that cannot give its exact result in
that range sets the register `FAILED` instead.
"""

RETURN, FAIL, JUMP = 0, 1, 2
"""`JUMP` continues at the instruction `c`, as the conditional jumps do."""

IF_EQUAL, IF_UNEQUAL, IF_LESS, IF_AT_MOST = 3, 4, 5, 6
"""Compare `a` with `b`."""

SWITCH = 7
"""Skips `a - b` instructions if that is at least 0 and below the number `c`, and else `c` of them."""

MOVE, ADD, SUBTRACT, MULTIPLY, QUOTIENT, MODULO, LEAST, GREATEST = 8, 9, 10, 11, 12, 13, 14, 15
"""Set `c` from `a` and `b`. A divisor must be positive, and the quotient is rounded down."""

ENABLE = 16
"""Adds the edge with the number `a` to those that are enabled."""

FETCH, WRITE = 17, 18
"""Set `c` to the variable whose number is in `a`, in the valuation being read; set it to `b` in the one written."""

ON_NUMBERS = 19
"""This plus its position in `NUMBER_OPERATIONS` is the code of an operation of the table of numbers."""

NUMBER_OPERATIONS = (
    *("+", "*", "/", "-", "min", "max", "mod", "pow", "log", "between", "possible"),
    *("neg", "floor", "ceil", "round", "trc", "abs", "sgn", "e", "pi"),
    *("compare", "number", "integer", "rational", "weight"),
)
"""The language's operators and those of intervals, and then: the sign of `a - b` as an integer; the number for an
integer; the integer for a number; and the number itself if it is rational, or if it is rational and not negative."""

NUMBER_CODES = {name: ON_NUMBERS + position for position, name in enumerate(NUMBER_OPERATIONS)}
PLUS, TIMES, OVER = (NUMBER_CODES[name] for name in "+*/")

FAILED, ENABLED, STOPPED, STOP_IF_TARGET, STOP_IF_LEFT, FIRST_VARIABLE = range(6)
"""The fixed registers, after which come the state's variables. `ENABLED` counts edges, and the two `STOP_IF` have the
truth values of those conditions at which a state is not explored."""

ZERO, ONE = 0, 1
"""The first two positions in the table of numbers."""

NO_RESULT = -(2**63)
