"""An entry of an array keeps its key, and never gets another's."""

from hypothesis import given, strategies as st
import pytest

from custom_components.wattlink.protocols.flexscada.identities import Identities

from .common import config_of


def follow(section, *versions):
    identities = Identities()
    for entries in versions:
        identities = identities.follow(config_of({section: entries}).parts)
    return [key.removeprefix(f"{section}_") for key in identities.parts]


def feeds(labels):
    return [{"label": label.strip("_"), "type": 1001} for label in labels]


@pytest.mark.parametrize(
    ("versions", "keys"),
    [
        pytest.param(["ABC", "BC"], "12", id="deleted"),
        pytest.param(["ABC", "CAB"], "201", id="moved"),
        pytest.param(["ABC", "AXC"], "012", id="renamed"),
        pytest.param(["AB", "AXC"], "012", id="renamed and another added"),
        pytest.param(["AB", "BC"], "12", id="deleted and another added"),
        pytest.param(["AB", "X"], "2", id="deleted and renamed"),
        pytest.param(["AB", "A", "AC"], "02", id="a number is not used again"),
        pytest.param(["__", "__"], "01", id="twins"),
        pytest.param(["__", "_"], "2", id="one of twins deleted"),
    ],
)
def test_feeds(versions, keys):
    assert follow("mfeeds", *map(feeds, versions)) == list(keys)


@given(st.lists(st.sampled_from("ABC_"), min_size=1, max_size=6), st.data())
def test_deleting_never_hands_a_key_on(labels, data):
    kept = sorted(data.draw(st.sets(st.sampled_from(range(len(labels))))))
    keys = follow("mfeeds", feeds(labels), feeds(labels[index] for index in kept))
    for index, key in zip(kept, map(int, keys), strict=True):
        assert key == index or key >= len(labels)


def test_power_metric_is_known_by_its_label_or_its_wiring():
    def meters(*entries):
        return [{"label": label, "vSrc": 1, "lSrc": at} for label, at in entries]

    before = meters(("Mains", 2), ("Solar", 3), ("Pump", 4))
    after = meters(("Roof", 3), ("Pump", 5), ("Heater", 6))
    assert follow("power_metrics", before, after) == ["1", "2", "3"]
    assert follow("power_metrics", before[:1], meters(("Well", 7))) == ["1"]


def test_thermometer_goes_by_its_id_if_that_is_its_own():
    sensors = [
        {"id": "0"},
        {"id": " 482113"},
        {"id": "28-FF"},
        {"id": 5},
        {"id": 5},
        {},
    ]
    assert follow("ds18b20", sensors) == [
        *("0", "482113", "28ff", "entry_0", "entry_1", "entry_2")
    ]


def test_commands_follow_only_what_is_surely_the_same():
    before = Identities().follow(config_of(mfeeds=feeds("ABC")).parts)
    changed = [*feeds("AX"), {"label": "C", "type": 0}]
    after = before.follow(config_of(mfeeds=changed).parts)
    assert list(after.parts) == list(before.parts)
    assert after.surely_same_as(before) == {"mfeeds_0"}
