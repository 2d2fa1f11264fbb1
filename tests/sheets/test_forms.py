"""A table gives the same instance however it was saved, or else a message."""

import datetime

import pytest

import stochroute as sr
from stochroute.instances.decoding import decode
from stochroute.instances.sheets import values
from tests.sheets.forms import EXAMPLES, FORMS, TABLES, rows_of, workbook


def imported(problem, files, **options):
    return sr.to_dict(sr.import_tables(problem, files, **options)) | {"name": ""}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("problem", EXAMPLES)
def test_every_form_gives_the_clean_files_instance(problem, form, tmp_path):
    for name in EXAMPLES[problem]:
        (tmp_path / name).write_bytes(FORMS[form](rows_of(name)))
    clean, saved = ([folder / name for name in EXAMPLES[problem]] for folder in (TABLES, tmp_path))
    assert imported(problem, saved) == imported(problem, clean)


def test_one_workbook_may_hold_all_tables(tmp_path):
    (tmp_path / "all.xlsx").write_bytes(workbook(*map(rows_of, EXAMPLES["smtwap"][::-1])))
    assert imported("smtwap", tmp_path / "all.xlsx") == imported("smtwap", [TABLES / n for n in EXAMPLES["smtwap"]])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"])
@pytest.mark.parametrize("ending", ["json", "xml"])
def test_instance_files_take_the_same_decoding(ending, encoding, tmp_path):
    instance, path = sr.generate("stsm", customers=3), tmp_path / f"a.{ending}"
    sr.write(instance, path)
    path.write_bytes(path.read_text().replace(instance.name, "Zürich").replace("\n", "\r\n").encode(encoding))
    assert sr.to_dict(sr.read(path)) == sr.to_dict(instance) | {"name": "Zürich"}


@pytest.mark.parametrize(
    ("words", "page"),
    [
        ("Müller;Straße;São Paulo;5 €", "cp1252"),
        ("Москва центр;Северный район города;Южный округ", "cp1251"),
        ("東京都の中央区;大阪市の北区です", "cp932"),
    ],
)
def test_a_guessed_code_page_is_announced(words, page, caplog):
    assert decode(words.encode(page), "a.csv") == words
    assert f"code page {page}" in caplog.text and "--encoding" in caplog.text


@pytest.mark.parametrize(
    ("cell", "decimal", "number"),
    [
        *[("1,234.5", ".", 1234.5), ("1.234,5", ",", 1234.5), ("1 234,5", ",", 1234.5), ("1'234", ".", 1234)],
        *[("€ 12", ".", 12), ("−.5", ".", -0.5), ("1,5E3", ",", 1500), ("1,5", ".", None), ("0,123", ".", None)],
        *[("1.2.3", ".", None), ("nan", ".", None), ("1_0", ".", None), ("-", ".", None), ("e5", ".", None)],
    ],
)
def test_numbers(cell, decimal, number):
    assert values.number(cell, decimal) == number


def test_times_and_dates():
    cells = "08:30", "8h30", "8:30:30", "12 am", "12:15 p.m.", "24:00", "8:60", "13 pm", "830"
    assert list(map(values.clock, cells)) == [510, 510, 510.5, 0, 735, 1440, None, None, None]
    for cell in ("2026-03-05T10:00:00Z", "20260305", "5 March 2026", "Thu, Mar 5th, 2026", "05-Mar-26", "46086"):
        assert values.dates(cell) == {"any": datetime.date(2026, 3, 5)}


ORDERS = "date;zone;x;y;demand\n{};A;1;1;{}\n{};A;2;1;2\n"
STAYS = "customer,x,y,from,to\na,1,1,{},{}\nb,2,2,{},{}\n"


@pytest.mark.parametrize(
    ("problem", "content", "words", "option", "check"),
    [
        (
            "smtwap",
            ORDERS.format("02/03/2026", 1, "03/03/2026"),
            'row 2: "02/03/2026" may have its day or its month first; give --date-order',
            {"date_order": "dmy"},
            lambda data: data["day_names"] == ["Monday", "Tuesday"],
        ),
        (
            "smtwap",
            ORDERS.format("2026-03-02", "1.250", "2026-03-03"),
            "give --decimal point or --decimal comma",
            {"decimal": "comma"},
            lambda data: data["orders"][0]["demand"] == 1250,
        ),
        (
            "vrprdl",
            STAYS.format(8, 12.5, 9, 17),
            "for bare numbers, give --time-unit",
            {"time_unit": "hours"},
            lambda data: (data["start"], data["customers"][0]["locations"][0]["window"]) == (480, [0, 270]),
        ),
        (
            "smtwap",
            "Tag;zone;x;y\n2026-03-02;A;1;1\n",
            'no column for the date among "Tag", "zone", "x", "y"',
            {"columns": {"date": "tag"}},
            lambda data: data["day_names"] == ["Monday"],
        ),
        (
            "smtwap",
            "date,zone,x,y,Weight A,Gross weight,Net weight\n2026-03-02,A,1,1,3,5,4\n",
            'both "Gross weight" and "Net weight" could be the demand; choose with --column',
            {"columns": {"demand": "Net weight"}},
            lambda data: data["orders"][0]["demand"] == 4,
        ),
    ],
)
def test_an_ambiguous_file_names_the_option_that_settles_it(problem, content, words, option, check, tmp_path):
    (path := tmp_path / "a.csv").write_text(content)
    with pytest.raises(sr.InputError) as refusal:
        sr.import_tables(problem, path)
    assert words in refusal.value.for_shell
    assert check(imported(problem, path, **option))


def test_a_row_of_units_and_full_width_digits_are_understood(tmp_path):
    head = "name,x,y,from,until,service\n"
    (plain := tmp_path / "a.csv").write_text(f"{head}depot,0,0,08:00,18:00,0\nA,3,4.5,09:00,11:00,2\n")
    typed = f"{head},[m],m,hh:mm,hh:mm,(s)\ndepot,0,0,08:00,18:00,0\nA,3000,4500,０９：００,11:00,１２０\n"
    (other := tmp_path / "b.csv").write_text(typed, encoding="utf-8")
    assert imported("tdvrptw", other, columns={"service": "service"}) == imported("tdvrptw", plain)
