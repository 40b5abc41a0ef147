import gzip
import json

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from planner import InputError, Plan, Scenario, read_plan, read_scenario
from planner.consolidation.model.reach import conflict_matrix, server_matrix
from planner.formats.documents import parse_json, validate
from planner.formats.files import write_atomic
from planner.formats.scenario import Slice
from planner.formats.yaml_reader import parse_yaml

SCENARIO = {
    "version": 1,
    "slices": [{"id": "red"}],
    "channels": [{"id": "low", "capacity_mbps": 60, "w_per_mbps": 4}],
    "radio": {"neighbor_range_m": 1000},
    "stations": [
        {"id": "Växjö", "x_m": 0, "y_m": 0, "idle_w": 2100, "demand_mbps": {"red": 5.5}},
        {"id": "b", "x_m": 1000, "y_m": 0, "idle_w": 2100},
    ],
}
PLAN = {"version": 1, "algorithm": "auto", "status": "optimal", "power_w": 1, "baseline_w": 2, "allocations": []}
JSON, YAML = json.dumps(SCENARIO, ensure_ascii=False), yaml.safe_dump(SCENARIO, allow_unicode=True)

plain_data = st.recursive(
    st.none() | st.booleans() | st.integers(-(10**20), 10**20) | st.text("ab é:#", max_size=6),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text("ab", min_size=1), inner, max_size=3),
    max_leaves=10,
)


@pytest.fixture
def read(tmp_path):
    def write_and_read(content, name="net.json", reader=read_scenario):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return reader(tmp_path / name)

    return write_and_read


def second_station(**fields):
    return json.dumps({**SCENARIO, "stations": [SCENARIO["stations"][0], SCENARIO["stations"][1] | fields]})


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize(("text", "name"), [(JSON, "a.json"), (YAML, "a.yml"), (JSON, "a"), (YAML, "a.txt")])
def test_every_unicode_encoding_gives_the_same_scenario(read, text, name, encoding):
    assert read(text.replace("\n", "\r\n").encode(encoding), name) == Scenario.model_validate(SCENARIO)


def test_gzip_is_unpacked(read):
    assert read(gzip.compress(YAML.encode()), "a.yaml.gz") == read(JSON)


@pytest.mark.parametrize("name", ["no", "010", "1.10", "7", "2024-01-01", "1e3", "+7", "-0"])
def test_an_unquoted_yaml_id_stays_as_it_is_written(read, name):
    assert read(YAML.replace("id: b", f"id: {name}"), "a.yaml").stations[1].id == name


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "the file is empty"),
        (JSON[:-20], "cut off"),
        (JSON.encode("cp1252"), "line 1: not Unicode text"),
        (gzip.compress(JSON.encode())[:-9], "damaged or cut off"),
        ("[" * 100_000, "nested deeper"),
        ("[1]", "must be a mapping"),
        ('{"version": 1, "version": 1}', "the key 'version' is given twice"),
        ('{"version": 4, "anything": 1}', "version 4 is newer"),
        ('{"version": ' + "9" * 5000 + "}", "too many digits"),
        (second_station(idle=1), r"stations\[1\] \('b'\).idle: unknown key"),
        (second_station(id="Växjö"), r"stations\[1\]: the id 'Växjö' is given twice"),
        (second_station(id="\x1b[2J"), "control characters"),
        (second_station(id="\ud800"), r"stations\[1\]"),
        (second_station(idle_w=-1), "idle_w: must be greater than or equal to 0, not -1"),
        (second_station(idle_w=float("nan")), "idle_w: must be a finite number"),
        (second_station(idle_w=10**400), "idle_w: must be"),
        (second_station(idle_w="5"), "idle_w: must be a valid number"),
        (second_station(idle_w=True), "idle_w: must be a valid number"),
        (second_station(neighbors=["z"]), "neighbors: unknown station 'z'"),
        (second_station(demand_mbps={"pink": 1}), "demand_mbps: unknown slice 'pink'"),
        (second_station(overrides={"high": {}}), "overrides: unknown channel 'high'"),
        (second_station(x_m=None, y_m=None), "x_m: missing"),
        (second_station(channels=[], must_stay_on=True), "no channels cannot stay on"),
    ],
    ids=lambda value: repr(value)[-30:],
)
def test_bad_json_is_refused_with_its_file_place_and_cause(read, content, message):
    with pytest.raises(InputError, match=f"net.json: .*{message}"):
        read(content)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a: [1,\n", "line 2.*not valid YAML"),
        ("a: 1\na: 2", "line 2.*given twice"),
        ("a: 1\n---\na: 2", "a second document"),
        ("a: &x [*x]", "unknown alias"),
        ("a: " + "[" * 100 + "]" * 100, "nested deeper"),
        ("a0: &a0 [1]\n" + "".join(f"a{k + 1}: &a{k + 1} [*a{k}, *a{k}]\n" for k in range(40)), "aliases expanded"),
    ],
    ids=lambda value: repr(value)[:20],
)
def test_bad_yaml_is_refused_with_its_line(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content, "net.yaml")


def test_a_plan_is_validated_too(read):
    assert read(json.dumps(PLAN | {"stations": {"a": {"on": True, "channel": "h"}}}), reader=read_plan).awake()
    with pytest.raises(InputError, match=r"stations\.a\.on: must be a valid boolean"):
        read(json.dumps(PLAN | {"stations": {"a": {"on": 1}}}), reader=read_plan)


@given(plain_data)
def test_yaml_that_pyyaml_writes_is_read_back(data):
    assert parse_yaml(yaml.safe_dump(data)) == data


@given(st.sampled_from([*Scenario.model_fields, *Plan.model_fields]), plain_data)
def test_any_value_in_any_field_is_read_or_refused_clearly(key, value):
    for model, sound in ((Scenario, SCENARIO), (Plan, PLAN | {"stations": {}})):
        try:
            assert isinstance(validate(sound | {key: value}, model), model)
        except InputError as error:
            assert error.place and error.cause


def test_a_list_replaces_the_range_for_its_own_cell_and_interference_counts_both_ways(read):
    assert server_matrix(read(JSON)).toarray().tolist() == [[1, 1], [1, 1]]
    listed = read(second_station(neighbors=[], interferes=["Växjö"]))
    assert server_matrix(listed).toarray().tolist() == [[1, 1], [0, 1]]
    assert conflict_matrix(listed).toarray().tolist() == [[0, 1], [1, 0]]


def test_ranges_hold_across_the_180th_meridian(read):
    stations = [{"id": lon, "idle_w": 1, "lat": 0, "lon": float(lon)} for lon in ("179.996", "-179.996", "-179.98")]
    reach = server_matrix(read(json.dumps(SCENARIO | {"stations": stations})))
    assert reach.toarray().tolist() == [[1, 1, 0], [1, 1, 0], [0, 0, 1]]


def test_a_failed_write_leaves_the_earlier_file_whole(tmp_path, monkeypatch):
    def disk_full(_):
        raise OSError(28, "No space left on device")

    write_atomic(tmp_path / "plan.json", "old")
    monkeypatch.setattr("os.fsync", disk_full)
    with pytest.raises(InputError, match="No space left"):
        write_atomic(tmp_path / "plan.json", "new")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_whole_number_may_have_a_decimal_point():
    assert [Slice(id="red", priority=value).priority for value in (2, 2.0)] == [2, 2]
    with pytest.raises(InputError, match="priority: must be a valid integer"):
        validate({"id": "red", "priority": 2.5}, Slice)
    with pytest.raises(InputError, match="priority: must be less than or equal to 1000"):
        validate({"id": "red", "priority": 1e300}, Slice)


@pytest.mark.parametrize(
    ("text", "cause"), [('{"a": 1,\n}', "comma"), ("// note\n{}", "comments"), ("```json\n{}\n```", "at '```json'")]
)
def test_common_slips_in_json_are_named(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_json(text)
