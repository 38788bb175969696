import copy
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from protocol.errors import InputError
from scenarios import loading, source
from scenarios.loading import load
from scenarios.source import Source, bundled, parse_assignment, read_source

CLEAN = """\
version = 1
description = "It's “fine”, at $1.05 # really"
duration = "1.5s"
expect = [{ order = "b1", status = "filled", average_price = 1.05 }]

[series.CALL50]
symbol = "XYZ   090919C00050000"

[exchanges.PHLX]
profile = "phlx"
latency = "500us"

[exchanges.NOM]
profile = "nom"

[customers.FLOW]
to = ["PHLX", "NOM"]

[[steps]]
at = "100ms"
do = "quote"
to = "PHLX"
firm = "MM"
ask = 1.05
ask_size = 1000

[[steps]]
at = "1s"
do = "order"
to = "ROUTER"
id = "b1"
firm = "BROKER"
side = "buy"
qty = 10
capacity = "broker-dealer"
iso = true
price = 1.05  # the offer
"""
FUZZ = settings(derandomize=True, deadline=None, database=None, max_examples=400)


@pytest.fixture
def read(tmp_path):
    def read(text, *assignments):
        path = tmp_path / "s.toml"
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return load(read_source(path).overridden(dict(map(parse_assignment, assignments))))

    return read


HEAD, FIRST, SECOND = CLEAN.split("[[steps]]")
SAME = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace("\n", "\r\n").encode("utf-16"),
    "windows-1252": CLEAN.replace("500us", "500µs").encode("cp1252"),
    "keys in capitals": re.sub(r"(?m)^\[*\w+", lambda key: key[0].upper(), CLEAN),
    "headers in mixed case": f"{HEAD.replace('exchanges.N', 'Exchanges.N')}[[steps]]{FIRST}"
    f"[[Steps]]{SECOND}",
    "camel case": CLEAN.replace("ask_size", "askSize"),
    "keywords": CLEAN.replace('"buy"', '" BUY "').replace("broker-dealer", "Broker Dealer"),
    "names in another case": CLEAN.replace('to = "PHLX"', 'to = "phlx "'),
    "TRUE": CLEAN.replace("true", "TRUE"),
    "yes": CLEAN.replace("true", '"Yes"'),
    "curly quotes": CLEAN.replace('"buy"', "“buy”").replace('"b1"', "‘b1’"),
    "half-curly quotes": CLEAN.replace('"1s"', '"1s”'),
    "bare dollars": CLEAN.replace("= 1.05", "= $1.05"),
    "decimal commas": CLEAN.replace("= 1.05", "= 1,05").replace("1.5s", "1,5 s"),
    "thousands": CLEAN.replace("1000", "1,000"),
    "no quotes": re.sub(r'"([\w .-]+)"', r"\1", CLEAN),
    "no-break spaces": CLEAN.replace(" = ", "\u00a0= "),
    "steps out of order": f"{HEAD}[[steps]]{SECOND}[[steps]]{FIRST}",
}


@pytest.mark.parametrize("form", SAME)
def test_every_form_gives_the_clean_scenario(read, form):
    assert SAME[form] != CLEAN
    assert read(SAME[form]) == read(CLEAN)


def test_the_clean_scenario_is_exact(read):
    scenario = read(CLEAN)
    assert scenario.description == "It's “fine”, at $1.05 # really"
    assert (scenario.duration, scenario.exchanges["PHLX"].latency) == (1_500_000_000, 500_000)
    assert (scenario.steps[1].price, scenario.steps[1].iso) == (10_500, True)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("latency", "latancy", "exchanges.PHLX.latancy: unknown key; did you mean 'latency'?"),
        ("[[steps]]", "[[step]]", "step: unknown key; did you mean 'steps'?"),
        ('"phlx"', '"phlix"', "exchanges.PHLX.profile: 'phlix' is not valid; did you mean 'phlx'?"),
        ('"order"', '"oder"', "steps[1].do: 'oder' is not valid; did you mean 'order'?"),
        ('do = "order"', "", "steps[1].do: this key is required; choose from quote, order"),
        ('to = "PHLX"', 'to = "PHXL"', "steps[0].to: no exchange 'PHXL'; did you mean 'PHLX'?"),
        ("qty = 10", "", "steps[1].qty: this key is required"),
        ("qty = 10", "qty = 10\nQty = 5", "steps[1].Qty: 'qty' is given twice"),
        ("qty = 10", "qty = [10]", "steps[1].qty: expected a whole number"),
        ("qty = 10", "qty = 10\nseed = 1", "steps[1].seed: unknown key here; it belongs above"),
        ("true", "maybe", "steps[1].iso: expected true or false, not 'maybe'"),
        ("ask = 1.05", "ask = nan", "steps[0].ask: 'nan' is not a price"),
        ("ask = 1.05", "ask = 1,050", "steps[0].ask: '1,050' is ambiguous; write 1.050 or 1050"),
        ('"1.5s"', "1.5", "duration: '1.5' needs one of the units"),
        ("version = 1", "Version = 2\nnovel = 1", "Version: 2 is newer than this release reads"),
        ('"b1"\n', "b#1\n", "line 31: not valid TOML in 'id = b#1'"),
        ('"b1"\n', '"b1\n', "a quotation mark is not closed"),
        ('"b1",', "b1", "line 4: not valid TOML"),
        ("qty = 10", "qty = 10\nqty = 5", "the key is given twice"),
        ("qty = 10", "qty = " + "[" * 9999, "tables and lists may nest at most 16 deep"),
        ("qty = 10", "a." * 99_999 + "a = 1", "tables and lists may nest at most 16 deep"),
        ("qty = 10", "qty = 0x" + "f" * 9999, "a number may have at most 200 digits"),
        (CLEAN, "# nothing", "the file is empty"),
    ],
    ids=lambda text: text[:20],
)
def test_a_wrong_scenario_names_its_file_and_cause(read, tmp_path, old, new, message):
    with pytest.raises(InputError) as caught:
        read(CLEAN.replace(old, new))
    assert str(caught.value).startswith(f"{tmp_path / 's.toml'}: ")
    assert message in str(caught.value)


def test_a_syntax_error_does_not_show_a_password(read):
    with pytest.raises(InputError, match="line 39") as caught:
        read(CLEAN + '[members.A]\npassword = "secret')
    assert "secret" not in str(caught.value)


def test_limits_on_size_and_steps(read, monkeypatch):
    monkeypatch.setattr(loading, "MAX_ENTRIES", 1)
    with pytest.raises(InputError, match="there are 2; the limit is 1"):
        read(CLEAN)
    with pytest.raises(InputError, match="at most 20 MB"):
        read(b"#\n" * (source.MAX_FILE_CHARS // 2 + 1))


def test_a_missing_file_gets_the_nearest_name(tmp_path):
    (tmp_path / "mine.toml").touch()
    with pytest.raises(InputError, match=r"did you mean '.*mine\.toml'"):
        read_source(tmp_path / "mien.toml")
    with pytest.raises(InputError, match="did you mean 'sweep'"):
        read_source("swep")
    with pytest.raises(InputError, match="is a folder"):
        read_source(tmp_path)


def test_set_overrides_any_key(read):
    scenario = read(
        CLEAN, "Exchanges.phlx.Latency=2 ms", "exchanges.*.jitter=1us", "steps[1].price=$1.10",
        "steps.1.ISO=False", "customers.FLOW.to=[NOM]", "exchanges.BOX.profile=ise",
        "description=no #1", "steps.0.firm=2020-01-01",
    )  # fmt: skip
    phlx, order = scenario.exchanges["PHLX"], scenario.steps[1]
    assert (phlx.latency, phlx.jitter, scenario.exchanges["NOM"].jitter) == (2_000_000, 1000, 1000)
    assert (order.price, order.iso, scenario.customers["FLOW"].to) == (11_000, False, ("NOM",))
    assert (scenario.description, scenario.steps[0].firm) == ("no #1", "2020-01-01")
    assert scenario.exchanges["BOX"].profile == "ise"


def test_overriding_and_loading_leave_the_source_alone():
    original = read_source("sweep")
    before = copy.deepcopy(original.data)
    load(original.overridden({"steps.0.bid": 0.5, "exchanges.*.latency": "1ms"}))
    assert original.data == before


@pytest.mark.parametrize(
    ("assignment", "message"),
    [
        ("exchanges.PHXL.latency=2ms", "the file has no 'PHXL'; did you mean 'PHLX'?"),
        ("exchanges.PHXL.profile=ise", "the file has no 'PHXL'; did you mean 'PHLX'?"),
        ("exchanges.PHLX.latancy=2ms", "did you mean 'latency'?"),
        ("exchanges.PHLX.latency=", "exchanges.PHLX.latency: '' is not a duration"),
        ("steps.2.qty=1", "'2' should be a position from 0 to 1"),
        ("duration.unit=s", "there is a value, not a table, before 'unit'"),
        ("market_makers.*.size=1", "there is nothing for '*' to stand for"),
        ("exchanges..latency=1ms", "expected a key like"),
        ("router.strategy=mine.py", "router.strategy: mine.py: say which class"),
        ("seed", "should be KEY=VALUE"),
    ],
)
def test_a_wrong_set_names_its_cause(read, assignment, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(CLEAN, assignment)


def loads_or_explains(make, label):
    try:
        load(make())
    except InputError as error:
        assert str(error).startswith(label)


@FUZZ
@given(
    st.integers(0, len(CLEAN)), st.integers(0, 9), st.text("\"'“”[]{}=,.#\\\n $1eé\0", max_size=4)
)
def test_damaged_text_loads_or_is_explained(tmp_path_factory, start, cut, insert):
    path = tmp_path_factory.getbasetemp() / "damaged.toml"
    path.write_text(CLEAN[:start] + insert + CLEAN[start + cut :], encoding="utf-8")
    loads_or_explains(lambda: read_source(path), str(path))


def keys_in(node, key=""):
    children = node.items() if isinstance(node, dict) else enumerate(node)
    for name, child in children:
        yield f'{key}"{name}"'
        if isinstance(child, dict | list):
            yield from keys_in(child, f'{key}"{name}".')


WORDS = st.sampled_from(["", "0", "-1", "1e99", "nan", "1ms", "ROUTER", "do", "to", "a.py:A", "\0"])
VALUES = st.recursive(
    WORDS | st.booleans() | st.integers() | st.floats() | st.dates() | st.text(max_size=5),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(WORDS, inner, max_size=2),
    max_leaves=4,
)
LIBRARY = [read_source(name) for name in bundled()]


@FUZZ
@given(st.data(), st.sampled_from(LIBRARY), VALUES)
def test_any_value_anywhere_loads_or_is_explained(data, original: Source, value):
    key = data.draw(st.sampled_from(list(keys_in(original.data))))
    loads_or_explains(lambda: original.overridden({key: value}), original.label)
