import pytest

import intermarket


@pytest.mark.parametrize(
    "name",
    ["allocation", "price-checks", "flash", "self-trade", "stop-election", "cap-di", "auction"],
)
def test_a_bundled_rule_does_what_it_says(name):
    summary = intermarket.run(name).summary
    assert (summary["failed_expectations"], summary["violations"]) == ([], 0)
