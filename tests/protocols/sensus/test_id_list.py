"""Pasted lists."""

from hypothesis import given, strategies as st
import pytest

from custom_components.wattlink.protocols.sensus.errors import (
    InvalidIdError,
    TooManyIdsError,
)
from custom_components.wattlink.protocols.sensus.id_list import (
    MAX_IDS,
    parse_flexnet_ids,
    parse_meter_ids,
)

BOTH = pytest.mark.parametrize("parse", [parse_flexnet_ids, parse_meter_ids])


@BOTH
@pytest.mark.parametrize(
    ("text", "ids"),
    [
        (" 007,7;\r\n\r\n 07 ,, 007\t8\r9;", ("007", "7", "07", "8", "9")),
        ('\ufeff"001","002",""\n\u200b003\xa0', ("001", "002", "003")),
        ("a1,A1", ("a1", "A1")),
        (" ,;\n", ()),
    ],
)
def test_lists(parse, text, ids):
    assert parse(text) == ids


def test_a_space_splits_flexnet_ids_but_not_a_meter_id():
    assert parse_flexnet_ids("71 72, 73") == ("71", "72", "73")
    assert parse_meter_ids("W 72, 73") == ("W 72", "73")


@BOTH
@given(
    st.lists(st.text("0123456789AB-/", min_size=1, max_size=64)),
    st.sampled_from([",", " ; ", "\n\n", "\r\n", "\t"]),
)
def test_any_joined_list_comes_back(parse, ids, separator):
    assert parse(separator.join(ids)) == tuple(dict.fromkeys(ids))


@BOTH
@pytest.mark.parametrize("bad", ["x" * 65, "7\x001", "7\u202e1"])
def test_a_bad_entry_is_located(parse, bad):
    with pytest.raises(InvalidIdError) as error:
        parse(f"1,2,{bad},4")
    assert error.value.position == 3


@BOTH
def test_limits(parse):
    most = ",".join(map(str, range(MAX_IDS)))
    assert len(parse(most)) == MAX_IDS
    for text in (f"{most},x", "1," * 500_001):
        with pytest.raises(TooManyIdsError):
            parse(text)
