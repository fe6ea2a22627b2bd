"""What a result says was read, and the flags that settle what cannot be guessed."""

import contextlib
import gzip
import re
from decimal import Decimal
from pathlib import Path

import attrs
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mcfkit
from mcfkit import InputError
from mcfkit._output.model_text import model_lines
from mcfkit._plugins.building import build_problem, varied, what_was_read
from mcfkit.inputs import TableOptions, make_table, note_file, read_table, read_text, read_xml, refuse_foreign

COLUMNS = {"part": ["item", "name"], "q": ["unavailability"], "time": ["t"], "low": ["min"], "high": ["max"]}
HOURS = {"h": 1, "days": 24, "min": Decimal(1) / 60}


def floats(numbers):
    return [number and round(float(number), 12) for number in numbers]


@attrs.frozen
class Plain(mcfkit.Problem):
    """A third party's problem that knows only the first release's reader."""

    name = "plain"
    input: Path = mcfkit.option("A table.", Path)
    scale: float = mcfkit.option("A factor.", float, default=1)

    def __attrs_post_init__(self):
        read_table(self.input, COLUMNS, required=("part",)).numbers("q")


@attrs.frozen(slots=False)
class Parts(TableOptions, mcfkit.Problem):
    name = "parts"
    input: Path = mcfkit.option("A table.", Path)
    spares: Path = mcfkit.option("Another.", Path)

    def __attrs_post_init__(self):
        for role in ("input", "spares") if self.spares else ("input",):
            units = dict.fromkeys(("time", "low", "high"), HOURS)
            table = read_table(getattr(self, role), COLUMNS, ("part",), role=role, units=units)
            table.warn_unused("status", "every part counts")
            values = {column: table.numbers(column) for column in units} | {"q": table.probabilities("q")}
            vars(self)[f"{role}_values"] = {key: floats(row) for key, row in values.items() if key in table}
            vars(self)[f"{role}_names"] = table.ids("part")


def warnings_of(problem):
    return " ".join(what_was_read(problem).warnings)


def test_a_problem_that_knows_nothing_of_records_gets_one(write):
    problem = build_problem(Plain, {"input": write("t.csv", "Stock\nItem;Unavailability (ppm);Cost\na;5;7\n")})
    for same in (problem, varied(problem, {"scale": 2})):
        model = what_was_read(same).details
        assert model["unused"] == ["Cost"]
        assert model["files"][0]["columns"] == {"part": "Item", "q": "Unavailability (ppm)"}
        assert "the unit of 'Unavailability (ppm)' is not converted" in warnings_of(same)
    assert model_lines({"parts": 1} | model) == [
        "1 part from t.csv (header in line 2, part = Item, q = Unavailability (ppm))",
        "not used: Cost",
    ]


@pytest.mark.parametrize(
    ("text", "options", "values"),
    [
        ("part,q (ppm)\na,5", {}, {"q": [5e-6]}),
        ("part,Q %\na,5\nb,2%", {}, {"q": [0.05, 0.02]}),
        ("part,q [x10^-4]\na,5", {}, {"q": [5e-4]}),
        ("part,time_days\na,2\nb,30 min", {}, {"time": [48, 0.5]}),
        ("part,Time in days\na,2", {}, {"time": [48]}),
        ("part,time\n,days\na,2", {}, {"time": [48]}),
        ("part,time\n(name),(days)\na,2", {}, {"time": [48]}),
        ("part,Effort (days),\n,Min,Max\na,1,2", {}, {"low": [24], "high": [48]}),
        (",Effort (days),\npart,Min,Max\na,1,2", {}, {"low": [24], "high": [48]}),
        ("| part | q |\n|---|---:|\n| a | 0.5 |", {}, {"q": [0.5]}),
        ("part,t,time\na,1,2", {}, {"time": [2]}),
        ("Teil,Ausfall\na,5", {"columns": "part=teil,q (%)=Ausfall"}, {"q": [0.05]}),
        ("part,q,q\na,0.1,0.2", {"columns": "q=3"}, {"q": [0.2]}),
        ('part,"Down, share"\na,0.2', {"columns": "q=Down, share"}, {"q": [0.2]}),
        ("part,q,time\na,0.1,2", {"columns": {"low": "time"}}, {"q": [0.1], "low": [2]}),
        ("part,Q (MVAr),status,time\na,3,x,2", {"ignore_columns": "q,sta*"}, {"time": [2]}),
    ],
)
def test_units_and_choices(write, text, options, values):
    problem = Parts(input=write("t.csv", text), **options)
    assert problem.input_values == values and not warnings_of(problem)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("Teil;Ausfall\na;1", {}, "line 1: no column is named part; the header is 'Teil;Ausfall'; .*\"part=TITLE\""),
        ("part,Q (MVAr)\na,0.3", {}, "MVAr is none of its units"),
        ("part,time\na,3 parsecs", {}, "line 2: .* parsecs is none of its units"),
        ("part,time\na,3%", {}, "% is none of its units"),
        ("part,q\na,5", {}, r'line 2: q is 5; a probability .* --columns "q \(%\)=q"'),
        ("part,q\n#N/A,0.5", {}, "line 2: part holds the error #N/A"),
        ("part,q\na,0.5", {"columns": "q=nope"}, "--columns has 'q=nope', but the header of .* is 'part,q'"),
        ("part,q\na,0.5", {"columns": "cost=q"}, "can have are part, q, time"),
        ("Teil,q\na,0.5", {"columns": "part=Tiel"}, "no column is named part.*'part=Tiel'"),
        ("part,q\na,0.5", {"columns": "q"}, "write COLUMN=TITLE"),
        ("part,q\na,0.5", {"ignore_columns": "cost"}, "--ignore-columns has 'cost'"),
        ("part,q\na,0.5", {"sheet": "old"}, "no workbook is read"),
    ],
)
def test_a_refusal_shows_the_way_out(write, text, options, message):
    with pytest.raises(InputError, match=message):
        Parts(input=write("t.csv", text), **options)


def test_a_choice_applies_where_it_fits_or_where_it_is_aimed(write):
    files = {"input": write("a.csv", "part,x,y\na,0.1,0.2"), "spares": write("b.csv", "part,y,z\nb,0.3,0.4")}
    for columns, own, spare in [("q=x,q=z", 0.1, 0.4), ("q=y", 0.2, 0.3), ("q=y,spares:q=z", 0.2, 0.4)]:
        problem = Parts(**files, columns=columns)
        assert (problem.input_values["q"], problem.spares_values["q"]) == ([own], [spare])
    problem = Parts(**files, columns="b.csv:q=y", ignore_columns="input:x")
    assert problem.input_values == {} and what_was_read(problem).details["unused"] == ["y", "x", "z"]


@pytest.mark.parametrize(
    ("text", "names", "warning"),
    [
        ("part,q,status\na,0.1,off\n", ["a"], "'status' is not used; every part counts"),
        ("part,q\na,0.1\n\nCrew\npart,phone\nb,5\n", ["a"], "a second table starts in line 4"),
        ("a,0.1\npart,q\nb,0.2\n", ["b"], "line 1 stands above the table"),
        ("part,t,cost\na,1,2\n", ["a"], "'t' is taken as time"),
        ("part,r,x,b\nid,pu,pu,pu\na,1,2,3\nb,4,5,6\n", ["a", "b"], "line 2 .* is read as a part of the header"),
    ],
)
def test_a_guess_is_warned_of(write, text, names, warning):
    problem = Parts(input=write("t.csv", text))
    assert problem.input_names == names
    assert re.search(warning, warnings_of(problem))


@pytest.mark.parametrize("first", ["a,min,", "a,,max", "time,x,", "a,,"])
def test_a_first_row_of_words_is_no_header(write, first):
    problem = Parts(input=write("t.csv", f"part,kind,note\n{first}\n\nb,c,d\n"))
    assert len(problem.input_names) == 2 and not warnings_of(problem)


@pytest.mark.parametrize("mark", ["x", "n", "present"])
def test_a_first_row_of_marks_is_no_header(write, mark):
    text = f";owl;frog;newt\nA;{mark};{mark};{mark}\nB;1;1;0\nC;0;1;1\n"
    assert read_table(write("t.csv", text), {"x": [], "amount": ["n", "present"]}).text(0) == ["A", "B", "C"]


def test_one_of_several_columns_may_be_required(write):
    columns = {"before": [], "after": [], "low": ["a"], "high": ["b"]}
    table = read_table(write("t.csv", "id,(*)After(d)\n1,2"), columns, [("before", "after")])
    assert table.places == {"after": 1} and table.unit("after") == "d"
    with pytest.raises(InputError, match="no column is named before; the header is 'CLAVE,ANTES'"):
        read_table(write("t.csv", "CLAVE,ANTES\nA,\nB,A"), columns, [("before", "after")])


@pytest.mark.parametrize("separator", ["\t", ", ", " ; "])
def test_a_title_of_two_words_is_not_cut_at_its_space(write, separator):
    text = "part|time|Outline Level\na|10 days|1\n".replace("|", separator)
    table = read_table(write("t.csv", text), {"part": [], "outline": [], "level": []}, ("part",))
    assert table.rows == [["a", "10 days", "1"]]


def test_two_encodings_in_one_file_give_one_name(tmp_path):
    (tmp_path / "t.csv").write_bytes("part\nZürich\n".encode() + "Zürich\n".encode("cp1252"))
    problem = Parts(input=tmp_path / "t.csv")
    assert problem.input_names == ["Zürich", "Zürich"] and "line 3: the encoding is mixed" in warnings_of(problem)


def test_layout(write):
    text = 'Plan\npart,name,time,Time 2,ok\na,"Phase\none",1,,yes\n\nb,   Dig,2,3,No\nc,"     Pour",1,,\n'
    table = read_table(write("t.csv", text), {"part": [], "name": [], "time": [], "ok": []}, ("part",))
    assert table.positions == [1, 3, 4] and [table.line(row) for row in range(3)] == [3, 6, 7]
    assert table.indents("name") == [0, 3, 5] and table.flags("ok") == [True, False, None]
    assert table.rivals("time") == [3] and table.preamble == ["Plan"]
    table.use(3, "time")
    table.leave("ok")
    assert table.unused() == [4]


def test_files_that_are_no_tables_are_recorded(write):
    @attrs.frozen
    class Notes(mcfkit.Problem):
        def __attrs_post_init__(self):
            read_text(write("a.txt", "text"))
            note_file(path := write("b.xer", ""), "XER", unused=["RSRC"])
            make_table(path, ["item", "cost"], [["a", "1"]], [7], COLUMNS, format="XER")

    model = what_was_read(build_problem(Notes, {})).details
    assert model_lines(model) == ["read: a.txt, b.xer (XER, part = item)", "not used: cost, RSRC"]


@pytest.mark.parametrize(
    ("name", "data", "format"),
    [
        ("n.inp", b"[TITLE]\r\n\r\n[JUNCTIONS]\r\n;ID Elev\r\n", "EPANET"),
        ("c.m", b"function mpc = case9\n", "MATPOWER"),
        ("p.mpp", b"\xd0\xcf\x11\xe0" + bytes(600), "MS Project"),
        ("g.gv", b"// roads\nstrict digraph G {\n a -> b }", "DOT"),
        ("g.net", b"*Vertices 3\n*Edges\n1 2\n", "Pajek"),
        ("g.tntp", b"<NUMBER OF ZONES> 24\n", "TNTP"),
        ("j.mm", b"jobnr.    #modes  #successors\n   1        1     3\n   2        3     2\n", "multi-mode PSPLIB"),
    ],
)
def test_a_foreign_format_is_named(tmp_path, name, data, format):
    for path, content in ((tmp_path / name, data), (tmp_path / f"{name}.gz", gzip.compress(data))):
        path.write_bytes(content)
        with pytest.raises(InputError, match=f"{format}.* not read; .*(export|convert)"):
            read_table(path, COLUMNS)


def test_a_single_mode_instance_is_not_foreign(write):
    text = "jobnr.    #modes  #successors\n   1        1     3\n****\njobnr. mode duration\n  2      2   5\n"
    assert refuse_foreign(write("j.sm", text)) is None


@pytest.mark.parametrize(
    ("declared", "saved"),
    [
        ("UTF-8", "utf-8-sig"),
        ("UTF-8", "utf-16"),
        ("koi8-r", "koi8-r"),
        ("Shift_JIS", "shift_jis"),
        ("koi8-r", "utf-8"),
    ],
)
def test_xml_in_any_encoding(write, declared, saved):
    text = f'<?xml version="1.0" encoding="{declared}"?>\n<a xmlns="urn:x">\n<b k="Омск"> 1 <c/></b><b/></a>'
    root = read_xml(write("t.xml", text, saved))
    assert [(part.tag, part.line) for part in root.walk()] == [("a", 2), ("b", 3), ("c", 3), ("b", 3)]
    assert (root.namespace, root.findtext("b"), root.find("b").require("k")) == ("urn:x", "1", "Омск")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('<!DOCTYPE a [<!ENTITY e "x">]><a>&e;</a>', "line 1: XML entities"),
        ('<!DOCTYPE a SYSTEM "other.dtd">\n<a>&e;</a>', "line 2: XML entities"),
        (f'<!DOCTYPE a [<!ATTLIST a k CDATA "{"x" * 200}">]><a/>', "limit of 100 characters"),
        ("<a>" * 101, "limit of 100"),
        ("\n\n<a>\n<b></a>", "line 4: mismatched tag"),
        ('<?xml version="1.0" encoding="x-none"?><a>é</a>', "x-none is not known"),
    ],
)
def test_bad_xml_is_refused_with_its_line(write, text, message):
    with pytest.raises(InputError, match=message):
        read_xml(write("t.xml", text, "cp1252"))


PIECES = [*'part q time min max 1 2 0.5 a # % ( ) " = : *'.split(), ",", ",", "\n", "\n", " ", "(h)"]
TEXTS = st.lists(st.sampled_from(PIECES), max_size=30).map("".join)


@given(TEXTS, st.none() | TEXTS, st.none() | TEXTS)
def test_any_table_and_flags_give_values_or_an_input_error(write, text, columns, ignored):
    path = write("t.csv", text)
    with contextlib.suppress(InputError):
        table = read_table(path, COLUMNS, ("part", "q"), comments="#%", headerless=("part", "q"))
        assert len(table.positions) == len(table.indents("part")) == len(table.text("q"))
    with contextlib.suppress(InputError):
        problem = Parts(input=path, columns=columns, ignore_columns=ignored)
        assert what_was_read(problem).details["files"][0]["rows"] == len(problem.input_names)
