import gzip

import pytest

from flexramp.documents import parse_json, read_json
from flexramp.errors import InputError


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_json_is_read_however_it_was_saved(tmp_path, encoding):
    file = tmp_path / "saved.json.gz"
    file.write_bytes(gzip.compress('{"id": "Peña"}'.encode(encoding)))
    assert read_json(file) == {"id": "Peña"}


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b'{"a": 1,\n "b": }', "line 2, column 7"),
        (b'{"id": "G1", "mw": 1, "mw": 2}', r"'mw' \(id 'G1'\): is given twice"),
        (b'{"id": "Pe\xf1a"}', "at byte 10"),
        (b'[\n"\\ud800"]', "line 2: .* half of a character"),
        (b'["\\ud83d\\ude00\\ude00"]', "half of a character"),
        (b"9" * 5000, "too many digits"),
    ],
    ids=range(6),
)
def test_a_fault_is_named_with_its_place(data, message):
    with pytest.raises(InputError, match=message):
        parse_json(data, "The file")


def test_whole_pairs_and_escaped_backslashes_pass():
    assert parse_json(rb'["\ud83d\ude00", "\\ud800"]', "The file") == ["😀", r"\ud800"]
