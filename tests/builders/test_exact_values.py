import pytest
from hypothesis import given, settings

from stormcert.builders.storm.exact import exact_values
from stormcert.runtime.limits import Limits

from ..brute import VALUE_KINDS, fraction, optimal_values, problems


@pytest.mark.parametrize("kind", VALUE_KINDS)
def test_values_agree_with_brute_force(kind):
    @settings(max_examples=15)
    @given(problems(kinds=(kind,)))
    def agree(problem):
        values = exact_values(problem.model, problem.query, Limits())
        found = [fraction(values[state]) for state in range(problem.model.states)]
        assert found == list(optimal_values(problem.model, problem.query))

    agree()
