import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from interfaces import limits
from interfaces.errors import InputError
from interfaces.files import tables
from interfaces.files.traces import read_trace
from tests.interfaces.file_forms import TABLE_FORMS

CLEAN = "time_s,throttle\n0,1\n0.2,0.125\n1.125,0\n1170.25,0.5\n"
ROWS = [[0, 1], [0.2, 0.125], [1.125, 0], [1170.25, 0.5]]


@pytest.fixture
def read(tmp_path):
    def read(content):
        path = tmp_path / "w.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_trace(path).tolist()

    return read


@pytest.mark.parametrize("form", TABLE_FORMS)
def test_every_form_gives_the_clean_files_result(read, form):
    assert read(TABLE_FORMS[form](CLEAN)) == ROWS


@pytest.mark.parametrize(
    "text",
    [
        "Time (ms),Throttle (%)\n0,100\n200,12.5\n1125,0\n1170250,50\n",
        "t [s]   w\n0 1\n.2 1.25e-1\n1.125 0\n1170.25 .5\n",
        "Time,Throttle\nms,%\n0,100\n200,12.5\n1125,0\n1170250,50\n",
        "time_s,throttle\ns,-\n0,1\n0.2,0.125\n1.125,0\n1170.25,0.5\n",
        "time,throttle\n0,100%\n0.2,12.5 %\n1.125,0%\n1170.25,50%\n",
        'time,throttle\n0,1\n0.2,0.125\n1.125,0\n"1,170.25",0.5\n',
        "time;throttle\n0;1\n0,2;0,125\n1,125;0\n1.170,25;0,5\n",
        "time_s,throttle\n０,１\n０．２,0.125\n1.125,0\n1170.25,0.5\n",
        "0,1\n0.2,0.125\n1.125,0\n1170.25,0.5\n",
        "time_s,throttle\n0,1\n0.2,1\n0.2,0.125\n1.125,0\n1170.25,0.5\n",
    ],
)
def test_units_digit_groups_and_repeated_times_are_understood(read, text):
    assert read(text) == ROWS


def test_a_marked_file_that_was_edited_in_a_code_page_keeps_its_first_row(read):
    assert read(b"\xef\xbb\xbf0,1\n# 3\xb0\n1,0.5\n") == [[0, 1], [1, 0.5]]


def test_the_throttle_is_zero_before_the_first_row(read):
    assert read("time_s,throttle\n5,1\n") == [[0, 0], [5, 1]]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("title\n\ntime_s,throttle\n0,1\n\n1,NaN\n", "row 6: throttle is 'NaN'"),
        ("time_s,throttle\n0,1\ninf,1\n", "row 3: time_s is 'inf'"),
        ("time_s,throttle\n0,1\n2,1\n1,0\n", "row 4: time runs backwards"),
        ("time_s,throttle\n0,1\n1,1.5\n", "row 3: throttle is 1.5, outside"),
        ("time_s,throttle\n0,-0.1\n", "row 2: throttle is -0.1, outside"),
        ("time_s,throttle\n1700000000,1\n", "row 2: time_s is 1700000000, outside"),
        ("time_s,throttle\n0,1\n1,\n", "row 3: throttle is empty"),
        ("time_s,throttle\n#DIV/0!,1\n1,0\n", "row 2: time_s is '#DIV/0!'"),
        ("time_s,throttle\n0,1\n#N/A,0\n", "row 3: time_s is '#N/A'"),
        ("time_s,throttle\n0,0,5\n", "row 2: .* decimal commas"),
        ("time_s\tthrottle\n0\t1\n1,250\t0\n", "row 3: .* decimal or a thousands separator"),
        ('time_s,throttle,note\n0,1,"open\n1,0,\n', "row 2: a quotation mark is never closed"),
        ("time (fortnights),throttle\n0,1\n", "row 1: the unit of column 'time"),
        ("time_s,time_ms,throttle\n0,0,1\n", "row 1: both 'time_s' and 'time_ms'"),
        ("time_s,thrust\n0,1\n", "row 1: no column for throttle"),
        ("time_s\n0\n", "row 1: no column for throttle"),
        ("time_s,throttle\n", "no rows"),
        ("", "the file is empty"),
        (CLEAN.encode("utf-16")[:-3], "damaged or not text"),
        (b"PK\x03\x04\x14\x00\x06\x00\x08\x00!", "not a text file|save it as"),
    ],
)
def test_a_bad_trace_is_refused_with_its_row_and_cause(read, content, cause):
    with pytest.raises(InputError, match=f"w.csv: .*({cause})"):
        read(content)


def test_files_beyond_the_limits_are_refused(read, tmp_path):
    with pytest.raises(InputError, match="limit of 3,000,000 rows"):
        read("0,1\n" * (tables.MAX_ROWS + 1))
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(limits.MAX_TABLE_BYTES + 1)
    with pytest.raises(InputError, match="limit of 128 MiB"):
        read_trace(tmp_path / "huge.csv")


def test_an_edited_file_is_read_again(read):
    assert read("time_s,throttle\n0,1\n") == [[0, 1]]
    assert read("time_s,throttle\n0,0.5\n") == [[0, 0.5]]


@given(st.text('01.,;\t" \n-e%#x', max_size=30), st.sampled_from(["", "t,w\n", "t;w\n", "t w\n"]))
def test_any_text_is_a_valid_trace_or_a_message(tmp_path_factory, body, header):
    path = tmp_path_factory.mktemp("fuzz") / "w.csv"
    path.write_text(header + body)
    try:
        trace = read_trace(path)
    except InputError as error:
        assert "w.csv" in str(error)
    else:
        assert trace[0, 0] == 0 and (np.diff(trace[:, 0]) > 0).all()
        assert ((trace[:, 1] >= 0) & (trace[:, 1] <= 1)).all()


def test_the_authors_trace_reads_as_numpy_reads_it(paper_data):
    path = paper_data / "rogue_lipschitz.csv"
    assert np.array_equal(read_trace(path), np.loadtxt(path, delimiter=",", skiprows=1))
