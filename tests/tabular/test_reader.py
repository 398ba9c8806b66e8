import gzip
import io
import zipfile
from datetime import UTC, date, datetime
from decimal import Decimal

import openpyxl
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flexramp.errors import FlexrampError, InputError, TooLargeError
from flexramp.tabular import Column, TableOptions, read_table, write_csv, write_xlsx

COLUMNS = [
    Column("resource", aliases=["unit"]),
    Column("trade_date", "date"),
    Column("mw", "number"),
    Column("amount", "decimal", required=False),
    Column("firm", "flag", required=False),
]
CLEAN = (
    "resource,trade_date,mw,amount,firm\nPeña,2026-03-04,1234.5,-0.1,true\nNA,2026-03-14,7,,no\n"
)
ROWS = [
    ("Peña", date(2026, 3, 4), 1234.5, Decimal("-0.1"), True),
    ("NA", date(2026, 3, 14), 7.0, None, False),
]
quick = settings(max_examples=150, deadline=None, derandomize=True, database=None)


def read(data, columns=COLUMNS, **options):
    data = data.encode() if isinstance(data, str) else data
    return read_table(data, "t.csv", columns, TableOptions(**options))


def one(kind, *cells, delimiter="\t", **options):
    text = "\n".join(f"{cell}{delimiter}x" for cell in ("v", *cells))
    return read(text, [Column("v", kind), Column("x")], **options)["v"].to_list()


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


SHEET = [
    [],
    [None, "Meter data"],
    [None, "Unit", "Trade Date", "MW", "Amount", "Firm"],
    [None, "Peña", date(2026, 3, 4), 1234.5, -0.1, True],
    [],
    [None, "NA", "14/03/2026", "7", None, False],
]
SAVED = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")},
    "gzip": gzip.compress(CLEAN.encode()),
    "old mac": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t").replace("\n", "\r\n"),
    "declared": "sep=|\n" + CLEAN.replace(",", "|"),
    "spaces": CLEAN.replace(",", " , ").replace("Peña", ' "Peña"'),
    "title": "Meter data, March\n\n" + CLEAN.replace("\n", ",,\n,,,\n\n"),
    "pandas": ",resource,trade_date,mw,amount,firm\n0,Peña,20260304,1234.5,-.1,1\n"
    "1,NA,46095,7,NA,0",
    "german": "UNIT;Trade Date;MW;Amount ($);Firm\nPeña;04.03.2026;1.234,5;-0,1;Y\n"
    "NA;14.03.26;7;;N",
    "american": 'unit,trade_date,mw,amount,firm\nPeña,3/4/26,"1,234.50",($0.10),1\nNA,3/14/26,7,,0',
    "words": "unit|trade_date|mw|amount|firm\nPeña|4-Mar-26|1 234,5|−0,1|1\n"
    "NA|March 14th, 2026|7||0",
    "xlsx": workbook(notes=[["About this file"]], data=SHEET),
}


@pytest.mark.parametrize("name", SAVED)
def test_a_file_as_people_save_it_reads_like_the_clean_one(name):
    assert read(SAVED[name]).drop("row").rows() == ROWS


def test_rows_are_numbered_as_in_the_file():
    assert read(SAVED["title"])["row"].to_list() == [6, 9]
    assert read(SAVED["xlsx"])["row"].to_list() == [4, 6]
    assert read(CLEAN.replace("Peña", '"a\nb"'))["row"].to_list() == [2, 4]


@pytest.mark.parametrize(
    ("kind", "cell", "flag", "options", "value"),
    [
        ("date", "03/04/2026", "--date-order", {"date_order": "dmy"}, date(2026, 4, 3)),
        ("number", "1,234", "--decimal-mark", {"decimal_mark": "comma"}, 1.234),
        ("number", "1.234", "--decimal-mark", {"decimal_mark": ","}, 1234),
        (
            "instant",
            "2026-11-01 01:30",
            "--time-zone",
            {"time_zone": "utc"},
            datetime(2026, 11, 1, 1, 30, tzinfo=UTC),
        ),
    ],
)
def test_an_ambiguity_names_the_option_that_settles_it(kind, cell, flag, options, value):
    with pytest.raises(InputError, match=f"{cell}.*ambiguous.*{flag}"):
        one(kind, cell, delimiter=";")
    assert one(kind, cell, delimiter=";", **options) == [value]


@pytest.mark.parametrize(("text", "page"), [("Łódź", "cp1250"), ("Москва", "cp1251")])
def test_an_unclear_code_page_is_not_guessed(text, page):
    data = CLEAN.replace("Peña", text).encode(page)
    with pytest.raises(InputError, match="--encoding"):
        read(data)
    assert read(data, encoding=page)["resource"][0] == text


@pytest.mark.parametrize(
    "cell",
    [
        "2026-07-16T00:00:00Z",
        "2026-07-15 17:00",
        "7/15/2026 5:00 PM",
        "Wed, 15 Jul 2026 24:00 GMT",
        "2026/07/16 02:00:00 +02:00",
        "2026-07-15 16:59:59.999",
        "20260716T00:00-0000",
    ],
)
def test_spellings_of_an_instant(cell):
    assert one("instant", cell) == [datetime(2026, 7, 16, tzinfo=UTC)]


def test_a_heading_that_says_utc_sets_the_zone():
    frame = read("time_utc\n2026-07-16 00:00", [Column("time", "instant", aliases=["time_utc"])])
    assert frame["time"][0] == datetime(2026, 7, 16, tzinfo=UTC)


def test_every_fault_is_named_with_its_place():
    with pytest.raises(InputError) as caught:
        read("resource,trade_date,mw,amuont\n,2026-02-30,NaN,1\nA,2026-01-01,1,5,9\n")
    assert [fault.place for fault in caught.value.faults] == [
        "column 'amuont'",
        "row 3",
        "row 2, column 'resource'",
        "row 2, column 'trade_date'",
        "row 2, column 'mw'",
    ]
    assert "did you mean 'amount'" in str(caught.value)


def test_mixed_decimal_marks_and_open_quotes_are_refused():
    with pytest.raises(InputError, match=r"row 4.*'2,5' is not a number with a decimal point"):
        one("number", "1.5", "3.25", "2,5")
    with pytest.raises(InputError, match="row 2: a quote is never closed"):
        read(CLEAN.replace("Peña", '"Peña'))


def test_other_columns_are_kept_or_noted():
    data, notes = b"a,b\n1,2\n", []
    assert read_table(data, "t", [Column("a")], others="number").rows() == [(2, "1", 2.0)]
    assert read_table(data, "t", [Column("a")], others="note", notes=notes).rows() == [(2, "1")]
    assert notes == ["t: columns not used: 'b'."]


def test_a_workbook_keeps_all_digits_and_shows_its_errors():
    columns = [Column("v", "number", blank=True)]
    values = [1.23456789012e-7, 0.1234567890123]
    assert read(workbook(s=[["v"], *([v] for v in values)]), columns)["v"].to_list() == values
    with pytest.raises(InputError, match="#DIV/0!"):
        read(workbook(s=[["v"], ["#DIV/0!"], [1]]), columns)


def test_two_sheets_that_fit_need_the_option():
    data = workbook(march=SHEET, april=SHEET[:4])
    with pytest.raises(InputError, match="--sheet"):
        read(data)
    assert read(data, sheet="April").height == 1


def test_small_files_that_would_expand_hugely_are_refused(monkeypatch):
    book, far = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"] = book.active["XFD1048576"] = "x"
    book.save(far)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", b" " * 2_000_000)
    wide = "resource,mw" + "," * 5000 + "\n" * 5000
    monkeypatch.setenv("FLEXRAMP_MAX_REQUEST_BYTES", "1000000")
    for data in (far.getvalue(), packed.getvalue(), gzip.compress(b" " * 2_000_000), wide):
        with pytest.raises(TooLargeError):
            read(data)


def test_written_text_stays_text_and_numbers_stay_numbers():
    texts = ["=1+1", "+A", "-B", "@C", "{=1}", "<r>&</r>"]
    frame = pl.DataFrame({"id": texts, "mw": [-1.5] * 6})
    assert write_csv(frame).splitlines()[1:3] == [b"'=1+1,-1.5", b"'+A,-1.5"]
    sheet = openpyxl.load_workbook(io.BytesIO(write_xlsx({"a/b": frame}))).active
    assert [(cell.value, cell.data_type) for cell in sheet["A"][1:]] == [(t, "s") for t in texts]
    assert sheet["B2"].value == -1.5


@quick
@given(
    st.lists(
        st.tuples(
            st.text("=+-@'\",;\t\n é1a", min_size=1).filter(lambda text: text == text.strip()),
            st.floats(allow_nan=False, allow_infinity=False),
            st.integers(0, 4 * 10**9).map(lambda second: datetime.fromtimestamp(second, UTC)),
        ),
        min_size=1,
        max_size=4,
    )
)
def test_our_own_csv_reads_back_unchanged(rows):
    columns = [Column("id"), Column("mw", "number"), Column("start", "instant")]
    frame = pl.DataFrame(rows, schema=["id", "mw", "start"], orient="row")
    assert read(write_csv(frame), columns).drop("row").rows() == rows


@quick
@given(st.sampled_from(list(SAVED)), st.floats(0, 1), st.integers(0, 9), st.binary(max_size=5))
def test_a_damaged_file_is_read_or_refused_but_never_crashes(name, where, cut, junk):
    data = SAVED[name].encode() if isinstance(SAVED[name], str) else SAVED[name]
    at = int(where * len(data))
    try:
        outcome = read(data[:at] + junk + data[at + cut :]).columns[0]
    except FlexrampError as error:
        outcome = error.detail
    assert outcome == "row" or "t.csv" in outcome


def test_a_stray_nul_is_not_taken_for_utf_16():
    with pytest.raises(InputError, match="is not a text file"):
        read("resource,mw\nGAS\0,1\n")


def test_a_header_with_no_known_name_is_found_beside_a_pandas_index():
    frame = read_table(b",wind\n0,0.2\n1,0.9\n", "t.csv", [], others="number")
    assert frame["wind"].to_list() == [0.2, 0.9]
