import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from solver.documents import read_document
from solver.faults import InputError
from solver.rationing.reading import read_problem
from tests.towns import lock, village, zone


def faults(document):
    with pytest.raises(InputError) as caught:
        read_problem(document)
    return [str(fault) for fault in caught.value.faults]


def test_every_fault_is_reported_at_once_with_place_value_and_remedy():
    problem = village(
        tank={"capacity_m3": -5, "capcity": 1},
        to_hill={"min_m3h": 9, "max_m3h": 4},
        to_vale={"to": "Val"},
        hill={"initial_m3": 500},
        source={"daily_m3": float("nan")},
    )
    problem["network"]["zones"].append(zone("Hill"))
    assert faults(problem) == [
        "network.sources[0].daily_m3 (Well) = NaN: Use an ordinary number, such as 12.5, without quotes.",
        "network.reservoirs[0].capacity_m3 (Tank) = -5: Use 0 or more.",
        "network.reservoirs[0].capcity (Tank) = 1: This key is unknown. Did you mean “capacity_m3”?",
        'network.zones[2].name (Hill) = "Hill": Another place has this name. Give each place its own.',
        "network.zones[0].initial_m3 (Hill) = 500: This is above the capacity of the household tanks. Use 240 m³ "
        "or less.",
        "network.valves[1].min_m3h (Tank → Hill) = 9: The minimum rate is above the maximum. Use 4 m³/h or less, "
        "or raise the maximum.",
        'network.valves[2].to (Tank → Val) = "Val": No place has this name. Did you mean “Vale”?',
        "network.zones[1] (Vale): No water can reach this zone. Add valves that lead to it from a source.",
    ]


@pytest.mark.parametrize(
    ("changes", "remedy"),
    [
        ({"tank": {"reserve_m3": 201}}, "above the capacity"),
        ({"hill": {"households": 5.431}}, "whole number"),
        ({"hill": {"households": True}}, "whole number"),
        ({"hill": {"min_litres_per_person_day": 241}}, "above the zone's demand"),
        ({"to_hill": {"throttle": False}}, "Give that rate"),
        ({"to_hill": {"loss": 1}}, "0.99 or less"),
        ({"to_hill": {"from": "Vale"}}, "zone only receives"),
        ({"source": {"daily_m3": [1, 2, 3]}}, "each of the 2 days, not 3"),
        ({"source": {"daily_m3": [1, -2]}}, "daily_m3[1] (Well) = -2"),
        ({"shift_demand": [0.5, 0.6]}, "add up to 110%"),
        ({"shift_demand": []}, "each of the 2 shifts"),
        ({"shift_hours": 13}, "do not fit in a day"),
        ({"locks": [lock("Hill", 3, 1)]}, "outside the plan"),
        ({"locks": [lock("Hill", 1, 1), lock("Hill", 1, 1, is_open=True)]}, "both open and closed"),
        ({"locks": [lock("Hill", 1, 1, upstream="Well")]}, "No valve joins"),
        ({"goal": "fairest"}, "'fair', 'weighted'"),
        ({"start": "2027-03-01T06:00Z"}, "local date and time"),
        ({"days": 90, "shifts_per_day": 24}, "2,160 shifts"),
        ({"goal": "weighted", "factors": {"volume": 1e12, "fairness": 1, "valves": 1, "storage": 1}}, "too large"),
    ],
)
def test_one_fault_gives_one_message(changes, remedy):
    [fault] = faults(village(**changes))
    assert remedy in fault


def test_a_network_past_the_limits_is_refused_before_it_is_read():
    problem = village()
    problem["network"]["zones"] = [{}] * 3001
    [fault] = faults(problem)
    assert "the limits are 3,000 and 4,000" in fault


def test_places_times_shifts_has_a_limit():
    problem = village(days=60)
    problem["network"]["zones"] += [zone(str(n)) for n in range(996)]
    problem["network"]["valves"] += [{"from": "Tank", "to": str(n)} for n in range(996)]
    [fault] = faults(problem)
    assert "120 shifts, and the limit for a network of this size is 100" in fault


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le"])
def test_unicode_files_read_alike(encoding):
    assert read_document('{"name": "Canaã"}'.encode(encoding)) == {"name": "Canaã"}


@pytest.mark.parametrize(
    ("content", "remedy"),
    [
        (b'{\n"days": 7,\n}', "line 3, column 1"),
        ('{\n"name": "Canaã"}'.encode("cp1252"), "Line 2 is not UTF-8"),
        (b'{"days": 1, "days": 2}', "appears twice"),
        (b"[" * 100_000, "nested too deeply"),
        (b"[]", "one object"),
        (b" ", "empty"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_broken_file_names_its_cause(content, remedy):
    with pytest.raises(InputError, match=remedy):
        read_document(content)


def test_a_problem_survives_its_own_file():
    problem = read_problem(
        village(start="2027-03-01T06:00", locks=[lock("Hill", 1, 1)], hill={"neighbourhoods": ["Alto"]})
    )
    assert read_problem(json.loads(json.dumps(problem.document()))) == problem


def slots(node):
    for key in range(len(node)) if isinstance(node, list) else list(node):
        yield node, key
        if isinstance(node[key], dict | list):
            yield from slots(node[key])


JUNK = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | st.text(st.characters(), max_size=4) | st.just(10**400),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["name", "from", "<x>", "\n"]), inner, max_size=2)
    ),
    max_leaves=4,
)


@settings(max_examples=600)
@given(st.data())
def test_junk_anywhere_gives_a_problem_or_faults(data):
    problem = village(
        locks=[lock("Hill", 1, 1)],
        shift_demand=[0.5, 0.5],
        source={"daily_m3": [1, 2]},
        tank={"initial_m3": 1},
        to_hill={"min_m3h": 1, "max_m3h": 2},
    )
    for _ in range(data.draw(st.integers(1, 3))):
        node, key = data.draw(st.sampled_from(list(slots(problem))))
        node[key] = data.draw(JUNK)
    try:
        outcome = read_problem(problem).name
    except InputError as error:
        outcome = str(error)
    assert outcome.encode()
