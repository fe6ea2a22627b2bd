import contextlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

import mcfkit

MATRIX = "site,owl,frog,newt\nA,2,0,0\nB,0,1.5,0\nC,1,0,7\nD,0,3,0\n"
MARXAN = {
    "pu.dat": "id,cost,status\n1,5,2\n2,5,3\n" + "".join(f"{unit},1,{unit % 2}\n" for unit in range(3, 11)),
    "spec.dat": "id\tprop\ttarget\ttargetocc\tname\n1\t0.5\t999\t0\towl\n2\t0\t7\t0\tfrog\n3\t0\t0\t3\tnewt\n",
    "puvspr.dat": "species,pu,amount\n" + "".join(f"{s},{u},{s * u % 5}\n" for u in range(1, 11) for s in (1, 2, 3)),
}


@pytest.mark.parametrize(
    "text",
    [
        MATRIX,
        "Survey of May;;;\n;owl;frog;newt\nA;x;;\nB;;1,5;\nC;TRUE;-1;1.234\nD;0,0;3;no\n",
        '"owl" "frog" "newt"\n"A" 2 0 0\n"B" 0 1 0\n"C" 1 0 7\n"D" 0 3 0\n',
        "owl,frog,site,remarks,newt,lat\n2,0,A,seen,0,-3\n0,1,B,,0,-3\n1,0,C,ok,7,-4\n0,3,D,,0,-4\n",
        "Species,Site\nowl,A\nfrog,B\nowl,C\nnewt,C\nfrog,D\nfrog,D\n",
        "zone,species,count\nA,owl,2\nA,frog,0\nB,frog,1\nC,owl,1\nC,newt,7\nD,frog,3\n",
    ],
)
def test_matrices_and_pairs(write, text):
    result = mcfkit.run(mcfkit.problem("zones", input=write("z.csv", text), size=2))
    assert result.estimate == 2 and result.details["irreplaceability"] == {"C": 1, "B": 0.5, "D": 0.5, "A": 0}
    assert result.to_csv().splitlines()[:2] == ["zone,irreplaceability,error", "C,1.0,0.0"]


def test_a_footnote_is_not_counted_silently(write):
    result = mcfkit.run(mcfkit.problem("zones", input=write("z.csv", MATRIX + "Surveyed in May\n"), size=3), "exact")
    assert "'Surveyed in May' has no values" in result.warnings[0]


@pytest.mark.parametrize(
    ("text", "size", "why"), [(MATRIX.replace("7", "0"), 3, "no zone holds newt"), (MATRIX, 1, "every target is 2")]
)
def test_no_cover_gives_zero_and_says_why(write, text, size, why):
    result = mcfkit.run(mcfkit.problem("zones", input=write("z.csv", text), size=size), "crude")
    assert result.estimate == 0 and result.exact and why in result.warnings[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (MATRIX.replace("1.5", "many"), "line 3: frog is 'many'"),
        (MATRIX.replace("D", "A"), "line 5: two rows have the id A"),
        (MATRIX.replace("site", "species"), "zones go down the rows"),
        ("gbifID,species,country\n1,owl,NZ\n2,owl,AU\n", '--columns "zone=TITLE"'),
        ("parcela,especie\nA,owl\nA,frog\n", '--columns "zone=TITLE,species=TITLE"'),
    ],
)
def test_the_cause_and_the_place_are_named(write, text, message):
    with pytest.raises(mcfkit.InputError, match=message):
        mcfkit.problem("zones", input=write("z.csv", text), size=2)


@given(
    st.sampled_from([*MARXAN, "z.csv"]),
    st.integers(0, 300),
    st.integers(0, 9),
    st.text(max_size=4) | st.text("019,.-\n", max_size=4),
)
def test_any_text_is_a_region_or_an_input_error(write, tmp_path, name, start, length, noise):
    for each, text in (MARXAN | {"z.csv": MATRIX}).items():
        write(each, text[: start % len(text)] + noise + text[start % len(text) + length :] if each == name else text)
    with contextlib.suppress(mcfkit.InputError):
        problem = mcfkit.problem("zones", input=tmp_path / name if name == "z.csv" else tmp_path, size=4)
        assert 0 <= mcfkit.run(problem, "exact").estimate <= problem.quantity.total


@pytest.mark.parametrize(
    ("text", "options", "count", "warning"),
    [
        ("gbifID,species,locality,year / 1,owl,A,2001 / 2,frog,A,2001 / 3,owl,B,2003", {}, 1, None),
        ("plot,species,cover / A,oak,0 / B,oak,r", {}, 1, None),
        (
            "site,species,occurrenceStatus,individualCount / A,oak,ABSENT, / B,oak,PRESENT, / C,oak,PRESENT,2",
            {},
            2,
            None,
        ),
        ("site,species,weight / A,rat, / B,rat,40", {}, 2, None),
        ("site,species,status / A,oak,native / B,oak,alien", {}, 2, None),
        ("site,species,count / A,oak,NA / B,oak,1", {}, 1, "counts as absent"),
        ("site,species,gesehen / A,oak,0 / B,oak,1", {}, 2, "may record absences"),
        ("site,species,gesehen / A,oak,0 / B,oak,1", {"columns": "amount=gesehen"}, 1, None),
        ("site,species / A,owl / B,NA", {}, 1, "NA is taken as no species"),
        ("site,species / A,owl / NA,frog", {}, 1, "the record is left out"),
        ("site,species / 1e+05,owl / 100000,frog / 2,owl", {}, 1, None),
        ("owl,frog / 1,0 / 0,1 / 1,1", {}, 1, "'owl' is taken as a species"),
        ("owl,frog / 7,0 / 2,1", {}, 1, "'owl' is taken as the ids"),
        ("site,owl,frog,Total / A,1,0,1 / B,0,1,1 / Grand Total,1,1,2", {}, 0, "'Grand Total' is taken as a summary"),
        ("site,Depth (m),owl / A,0,1 / B,12,0", {}, 1, "left out: Depth (m)"),
        ("site,Depth (m),owl / A,0,1 / B,12,0", {"ignore_columns": "Depth (m)"}, 1, None),
        ("site,x,y,owl / A,0,0,1 / B,2.5,3,0", {}, 1, None),
        ("site,x,y,z / A,1,0,1 / B,1,2,1", {}, 1, None),
        ("site,Species B,Species C,species_1 / A,1,0,1 / B,1,1,1", {}, 1, None),
        ("orchid,frog / 7,0 / 2,1", {}, 1, "'orchid' is taken as the ids"),
        ("site,owl,frog / A,r,2a / B,.,1", {}, 1, None),
        (",A,B,C / owl,1,1,0 / frog,1,1,1 / newt,1,1,0", {"transpose": True}, 2, None),
        ("family,species,A,B,Total / Strigidae,owl,1,1,2 / Ranidae,frog,1,0,1", {"transpose": True}, 1, "Total"),
        (",north,south / Strix varia,1,0 / Rana arvalis,1,1", {}, 1, "--transpose"),
    ],
)
def test_tables_as_ecologists_have_them(write, text, options, count, warning):
    result = mcfkit.run(mcfkit.problem("zones", input=write("z.csv", text.replace(" / ", "\n")), size=1, **options))
    assert result.estimate == count
    assert warning in " ".join(result.warnings) if warning else not result.warnings


def project(tmp_path, **files):
    """Three units that hold 1, 1 and 4 of one species, unless `files` says otherwise."""
    usual = {
        "pu": "id,cost / 1,5 / 2,5 / 3,5",
        "spec": "id,prop / 1,0.1",
        "puvspr": "species,pu,amount / 1,1,1 / 1,2,1 / 1,3,4",
    }
    (tmp_path / "input").mkdir()
    for name, text in (usual | files).items():
        (tmp_path / ("input.dat" if name == "input" else f"input/{name}.dat")).write_text(text.replace(" / ", "\n"))


@pytest.mark.parametrize("entry", [".", "input.dat", "input"])
def test_the_parameter_file_names_the_tables(tmp_path, entry):
    project(tmp_path, input="BLM 1 / INPUTDIR .\\Input\\ / SPECNAME HIGH.dat / BOUNDNAME b.dat", high="id,prop / 1,0.6")
    result = mcfkit.run(mcfkit.problem("zones", input=tmp_path / entry, size=1))
    assert result.estimate == 1 and not result.warnings
    assert (result.model["zones"], result.model["species"], result.model["unused"]) == (3, 1, ["b.dat", "cost"])


BLOCKS = {"input": "INPUTDIR input / BLOCKDEFNAME blocks.dat", "blocks": "type,prop,target / 7,0.6,-1 / 8,-1,9"}


@pytest.mark.parametrize(
    ("files", "count", "warning"),
    [
        ({"spec": "id,prop,target / 1,-1,2"}, 1, None),
        ({"spec": "id,prop,target / 1,NA,2"}, 1, None),
        ({"spec": "id,prop,target / 1,0.1,2"}, 3, None),
        ({"spec": "id,prop,amount / 1,0.1,2"}, 3, "'amount' is not used"),
        ({"spec": "id,target / 1,-1"}, 3, "no target is set"),
        ({"spec": "id,prop / 1,0.1 / 2,0.1"}, 3, "no unit holds 2"),
        ({"spec": "id,target / 1,1 / 2,1"}, 0, "too little of 2"),
        ({"spec": "id,type,target / 1,7,-1"} | BLOCKS, 1, None),
        ({"spec": "id,type,target,prop / 1,7,-1,0"} | BLOCKS, 1, None),
        ({"spec": "id,type,target / 1,7,0"} | BLOCKS, 3, None),
        ({"spec": "id,type,prop / 1,8,0.1"} | BLOCKS, 3, None),
        ({"spec": "id,prop,target2 / 1,0.1,3"}, 3, "clump"),
        ({"spec": "id,target / 1,2", "puvspr": "species,pu,amount / 1,1,5 / 1,1,1 / 1,2,2"}, 1, "repeated"),
        ({"puvspr": "species,pu,amount / 1,1,1 / 9,2,1 / 1,9,99"}, 1, "not in spec.dat"),
        ({"puvspr": "pu,1 / 1,0 / 2,1 / 3,4"}, 2, None),
        ({"puvspr": "1,1,1 / 1,3,4"}, 2, None),
        ({"pu": "id / 1e+05 / 2", "puvspr": "species,pu,amount / 1,100000,1"}, 1, None),
        ({"input": "INPUTDIR C:\\work\\input / MISSLEVEL 1"}, 3, "is read in its place"),
        ({"input": "INPUTDIR input / MISSLEVEL 9.5E-0001"}, 3, "MISSLEVEL is 0.95"),
    ],
)
def test_marxan_means_what_marxan_means(tmp_path, files, count, warning):
    project(tmp_path, **files)
    result = mcfkit.run(mcfkit.problem("zones", input=tmp_path, size=1))
    assert result.estimate == count
    assert warning in " ".join(result.warnings) if warning else not result.warnings


@pytest.mark.parametrize(
    ("settings", "message"), [("SPECNAME gone.dat", "SPECNAME is gone.dat"), ("ZONESNAME z.dat", "Marxan with Zones")]
)
def test_a_project_that_cannot_be_read_says_why(tmp_path, settings, message):
    project(tmp_path, input=f"INPUTDIR input / {settings}")
    with pytest.raises(mcfkit.InputError, match=message):
        mcfkit.problem("zones", input=tmp_path, size=1)


@pytest.mark.parametrize(
    ("text", "options", "count", "warning"),
    [
        ("A,1,0 / B,0,1 / C,1,1 / D,0,0", {}, 2, "taken as the header"),
        ("site,1,2 / A,1,0 / B,0,1 / C,1,1", {}, 3, None),
        ("site,owl,frog / A,*,\u2013 / B,\u2013,1 / C,\u2013,1", {}, 2, None),
        ("site,owl,frog / A,P,1 / B,A,0 / C,A,0", {}, 2, "letters that may be marks"),
        ("site,owl,frog / A,1,0 / B,0,1 / C,0,1 / No. of sites,1,2", {}, 2, "'No. of sites' is taken as a summary"),
        ("site,owl,frog / NO,1,0 / SE,0,1 / FI,0,1", {}, 2, None),
        ("site,owl,frog / A,3,0 / B,0,1 / C,0,4 / Summe,3,5", {}, 5, "adds up the others"),
        ("No,Species,layer,A,B,C / 1,owl,1,1,0,0 / 2,frog,2,0,1,1", {"transpose": True}, 2, "left out: No, layer"),
        ("site,species,type,by / A,owl,presence,k / B,frog,presence,j / C,frog,absence,k", {}, 2, "record absences"),
        ("site,species,pres_abs / A,owl,P / B,frog,P / C,frog,A", {}, 2, "record absences"),
        ("LOCALITY ID,COMMON NAME,OBSERVATION COUNT / L1,owl,X / L2,frog,3 / L3,frog,0", {}, 1, None),
    ],
)
def test_what_is_no_zone_or_no_plain_mark(write, text, options, count, warning):
    path = write("z.csv", text.replace(" / ", "\n"))
    result = mcfkit.run(mcfkit.problem("zones", input=path, size=2, **options), "exact")
    assert result.estimate == count
    assert warning in result.warnings[0] if warning else not result.warnings


def test_a_matrix_with_no_header_does_not_lose_its_first_row(write):
    with pytest.raises(mcfkit.InputError, match="line 1: this looks like a row of values"):
        mcfkit.problem("zones", input=write("z.csv", "A,1,0,1\nB,0,1,0\nC,1,1,0\n"), size=2)


@pytest.mark.parametrize("rows", ["1.000,1.000,1\n1.000,2.000,1\n", "1,001,1\n1,002,1\n", "1\t1\t1\n1\t2\t1\n"])
def test_amounts_in_another_form_than_the_other_tables(write, tmp_path, rows):
    write("pu.dat", "id\n1\n2\n3\n")
    write("spec.dat", "id,target\n1,1\n")
    write("puvspr.dat", "species,pu,amount\n" + rows)
    result = mcfkit.run(mcfkit.problem("zones", input=tmp_path, size=1), "exact")
    assert result.estimate == 2 and not result.warnings
