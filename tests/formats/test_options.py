"""The import options are checked before any file is read."""

import pytest

import maodb
from maodb.formats.fingerprints import options_fingerprint
from maodb.formats.options import Condition, ImportOptions


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("status=open", Condition("status", ("open",), False)),
        (" In Service != no ", Condition("In Service", ("no",), True)),
        ("kv==220, 380", Condition("kv", ("220", "380", "220, 380"), False)),
        ("note=", Condition("note", ("",), False)),
        ("rule=a!=b", Condition("rule", ("a!=b",), False)),
    ],
)
def test_a_condition_is_a_column_and_its_values(text, expected):
    assert ImportOptions(where=text).conditions == [expected]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"where": "open"}, "COLUMN=A,B"),
        ({"where": ["=open"]}, "COLUMN=A,B"),
        ({"where": "kv>=220"}, "COLUMN=A,B"),
        ({"where": {"status": "open"}}, "takes text"),
        ({"join": "middle"}, "ends or points"),
        ({"merge": "yes"}, "True, False or None"),
        ({"label": " "}, "--label is empty"),
        ({"circuits": "n", "parallel": "fold"}, "would undo --circuits"),
    ],
)
def test_a_bad_option_is_refused(options, message):
    with pytest.raises(maodb.InputError, match=message):
        ImportOptions(**options)


def test_options_at_their_defaults_keep_the_fingerprint_of_earlier_releases():
    assert options_fingerprint(ImportOptions(merge=None, where=[])) == b"[]"
    assert options_fingerprint(ImportOptions(weight="km", where=None)) == b"[('weight', 'km')]"
    assert options_fingerprint(ImportOptions(where="a=b")) != b"[]"
