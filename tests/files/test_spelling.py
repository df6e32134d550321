from datetime import date, timedelta

import pytest

from pilotplan.domain.errors import InputError
from pilotplan.files.fields import Field
from pilotplan.files.options import ReadOptions
from pilotplan.files.spelling.conventions import Conventions
from pilotplan.files.spelling.scalars import read_scalar
from pilotplan.files.text.encodings import decode

MONTH, DAY, NUMBER = Field("month"), Field("day"), Field("number", "block_hours")


def read(field, value, beside=(), **options):
    return read_scalar(field, value, Conventions(ReadOptions(**options), lambda: [str(value), *beside]))


AUGUSTS = [
    "2027-08", "2027-8", "2027/08", "2027M08", "202708", 202708, "08/2027", "8.2027", "08-2027", "2027 Aug",
    "Aug-27", "AUG 27", "aug27", "Aug'27", "Aug. 2027", "August 2027", "Ağu-27", "AĞUSTOS 2027", "août 2027",
    "2027-08-01", "2027-08-01 00:00:00", "2027-08-01T00:00:00Z", "1.8.2027", "31/08/2027", "8/31/27",
    "8/8/2027", "1-Aug-27", "1st August 2027", "Sunday, August 1, 2027", date(2027, 8, 1), 46600,
]  # fmt: skip


@pytest.mark.parametrize("written", AUGUSTS)
def test_months(written):
    assert read(MONTH, written) == "2027-08"


@pytest.mark.parametrize(
    "written", ["2027-13", "August", "27-Aug", "08/27", "Jui-27", "31/02/2027", 8, 2027.1, True]
)
def test_what_is_no_month(written):
    with pytest.raises(ValueError, match="must be a month"):
        read(MONTH, written)


def test_short_years_reach_back_to_1980():
    assert [read(MONTH, text) for text in ("May-80", "May-79")] == ["1980-05", "2079-05"]


def test_the_order_of_a_date_comes_from_an_option_or_the_file():
    with pytest.raises(ValueError, match="could be in February or in January; give --date-order"):
        read(MONTH, "01/02/2027")
    assert read(MONTH, "01/02/2027", date_order="month-first") == "2027-01"
    assert read(DAY, "01/02/2027", ["25/03/2027"]) == "2027-02-01"
    assert read(DAY, "01/02/2027", ["03/25/2027"]) == "2027-01-02"
    assert read(MONTH, "01/02/2027", ["01/03/2027", "01/04/2027"]) == "2027-02"
    for field, beside in ((DAY, ["01/03/2027", "01/04/2027"]), (MONTH, ["25/03/2027", "03/25/2027"])):
        with pytest.raises(ValueError, match="--date-order"):
            read(field, "01/02/2027", beside)


@pytest.mark.parametrize(
    ("number", "spellings"),
    [
        (
            1234.5,
            ["1234.5", "1234,5", "1,234.5", "1.234,5", "1 234,5", "1\u202f234,50", "1'234.5", "1.2345E+03"],
        ),
        (1234.5, ["$1,234.50", "1.234,50 €", "1234,5 TL", "1234:30", timedelta(hours=1234.5)]),
        (-0.5, ["-0.5", "-,5", "\u22120,5", "(0.5)", "0.5-", "-50%"]),
        (0.041, ["4.1%", "4,1 %", "%4,1", "0,041", "\uff10\uff0e\uff10\uff14\uff11"]),
        (1234567, ["1,234,567", "1.234.567", "12,34,567", "1234567.00"]),
    ],
)
def test_numbers(number, spellings):
    assert [read(NUMBER, written) for written in spellings] == [number] * len(spellings)


@pytest.mark.parametrize(
    "written", ["about 12", "NaN", "inf", "1,23,4", "1 2", "12k", "1_000", "%", ".", True]
)
def test_what_is_no_number(written):
    with pytest.raises(ValueError, match="must be a number"):
        read(NUMBER, written)


def test_the_decimal_mark_comes_from_an_option_or_the_file():
    assert read(NUMBER, "1.234", ["2,5"]) == read(NUMBER, "1.234", decimal="comma") == 1234
    assert read(NUMBER, "1.234", ["2.5"]) == read(NUMBER, "1,234", ["2,5", "-0.16666666666666666"]) == 1.234
    for beside in ([], ["2,5", "2.5"], ["08.2027"]):
        with pytest.raises(ValueError, match=r"could be 1\.234 or 1234; give --decimal"):
            read(NUMBER, "1.234", beside)


def test_a_count_is_no_percentage():
    with pytest.raises(ValueError, match="not a percentage"):
        read(Field("number", maximum=1000), "80%")


def test_seats_and_flags():
    seat = Field("choice", choices=("captain", "first_officer"))
    assert {read(seat, word) for word in ("F/O", "FO", "f.o.", "First Officer", "FİRST OFFİCER")} == {
        "first_officer"
    }
    assert {read(seat, word) for word in ("CPT", "Capt.", "CA", "CAPTAIN", "Kaptan")} == {"captain"}
    assert [read(Field("flag"), word) for word in ("Yes", "DOĞRU", 1, "FALSE", "Hay\u0131r", 0)] == [
        1,
        1,
        1,
        0,
        0,
        0,
    ]
    with pytest.raises(ValueError, match="must be 'captain' or 'first_officer', got 'SO'"):
        read(seat, "SO")


@pytest.mark.parametrize(
    ("text", "page"),
    [
        ("Türk Hava Yollar\u0131", "cp1254"),
        ("İstanbul", "cp1254"),
        ("Muğla, Eskişehir, Çanakkale", "cp1254"),
        ("Zürich 100 €", "cp1252"),
        ("São Paulo", "cp1252"),
        ("Nuçmöfô Rië", "cp1252"),
        ("Łódź", "cp1250"),
        ("Иванов", "cp1251"),
        ("Αθήνα Ρόδος", "cp1253"),
    ],
)
def test_a_code_page_is_found_where_only_one_makes_sense_and_is_told(text, page, caplog):
    assert decode(text.encode(page), "f.csv") == text
    assert "if that is wrong, give --encoding" in caplog.text


def test_an_unclear_code_page_is_refused_with_its_readings():
    content = "Şahin".encode("cp1254")
    with pytest.raises(InputError, match="'Şahin' with --encoding cp1254, 'Þahin' with --encoding cp1252"):
        decode(content, "f.csv")
    assert decode(content, "f.csv", "cp1254") == decode("Şahin".encode(), "f.csv", "cp1254") == "Şahin"


@pytest.mark.parametrize(
    ("text", "page"), [("就偶篮酣就偶", "gbk"), ("羽田空港", "cp932"), ("인천공항", "cp949")]
)
def test_other_code_pages_need_the_option(text, page):
    with pytest.raises(InputError, match="--encoding"):
        decode(text.encode(page), "f.csv")
    assert decode(text.encode(page), "f.csv", page) == text


@pytest.mark.parametrize("name", ["turkish", "base64", "a\0"])
def test_an_unknown_encoding(name):
    with pytest.raises(InputError, match="unknown encoding"):
        decode(b"\xde", "f.csv", name)
