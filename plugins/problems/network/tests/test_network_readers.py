import contextlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

import mcfkit
from mcfkit_network.readers import read

# Two parallel links from New York to a hub, then one on; the label "None" is repeated.
GML = """graph [ label "Net" # a comment
  node [ id 0 label "New York" graphics [ x 1.5 ] ] node [ id 1 label "None" ]
  node [ id 2 label "S&#227;o Paulo" ] node [ id 3 label "None" ]
  edge [ source 0 target 1 q 0.1 LinkLabel "[2] x 10" ] edge [ source 0 target 1 q 0.2 ]
  edge [ source 1 target 2 p 0.7 id "e2" ] ]"""
GRAPHML = """<?xml version="1.0" encoding="utf-8"?><graphml xmlns="http://graphml.graphdrawing.org/xmlns">
  <key id="a" for="node" attr.name="label"/><key id="b" for="edge" attr.name="q"><default>0.3</default></key>
  <graph edgedefault="undirected"><node id="0"><data key="a">New York</data></node><node id="1"/>
  <node id="2"><data key="a">São Paulo</data></node>
  <edge source="0" target="1"><data key="b">0.1</data></edge><edge source="0" target="1"><data key="b">0.2</data></edge>
  <edge source="1" target="2"/></graph></graphml>"""
TABLE = "From;To;Availability (%)\nNew York;hub;90\nhub;New York;80\nhub;São Paulo;70\n"


def run(path, **options):
    return mcfkit.run(
        mcfkit.problem("st-reliability", input=path, **{"source": "New York", "target": "São Paulo"} | options)
    )


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(("name", "text"), [("n.gml", GML), ("n.GraphML", GRAPHML), ("n.csv", TABLE)])
def test_every_format_keeps_parallel_links_and_names(write, name, text, encoding):
    result = run(write(name, text, encoding))
    assert result.estimate == pytest.approx(0.98 * 0.7) and not result.warnings


def test_an_id_wins_and_a_repeated_label_is_refused(write):
    assert run(write("n.gml", GML.replace('"New York"', '"2"')), source=0, target=2).estimate == pytest.approx(0.686)
    with pytest.raises(mcfkit.InputError, match="2 nodes are named None; give one of the ids 1, 3"):
        run(write("n.gml", GML), target="None")


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("n.gml", GML.replace("graph [", "graph [ directed 1")),
        ("n.graphml", GRAPHML.replace('"undirected"', '"directed"')),
        ("n.graphml", GRAPHML.replace('target="2"', 'target="2" directed="true"')),
        ("n.csv", "Source,Target,Type,p\nNew York,São Paulo,Directed,0.686\n"),
    ],
)
def test_a_directed_file_is_never_read_as_undirected(write, name, text):
    with pytest.raises(mcfkit.InputError, match="is directed; give --directed"):
        run(write(name, text))
    assert run(write(name, text), directed=True).estimate == pytest.approx(0.686)
    assert run(write(name, text), directed=True, source="São Paulo", target="New York").estimate == 0


def test_names_that_nearly_agree_get_a_warning(write):
    assert "'hub' and 'Hub.' are read as two" in run(write("n.csv", TABLE.replace("hub;São", "Hub.;São"))).warnings[0]


def test_no_probability_is_ignored_silently(write):
    ends = {"source": "a", "target": "b", "q": 0.5}
    assert (
        "'uptime share' looks like" in run(write("n.csv", "source,target,uptime share\na,b,0.99\n"), **ends).warnings[0]
    )
    assert "--q replaces" in run(write("n.csv", "source,target,p\na,b,0.99\n"), **ends).warnings[0]
    partly = run(write("n.csv", "source,target,p\na,b,0.9\na,b,\n"), **ends)
    assert partly.estimate == pytest.approx(0.95) and "only to the 1 links" in partly.warnings[0]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        (
            "links.csv",
            "source,target,q\na,b,0.1\nb,c,1.2\n",
            "links.csv, line 3: q is 1.2; a probability lies between 0 and 1",
        ),
        ("n.csv", "source,target,p,q\na,b,0.9,0.2\n", "line 2: .* do not add up"),
        ("n.gml", GML.replace("target 2", "target 7"), "line 5: a link ends at 7"),
        ("n.gml", GML.replace("id 3", "id 2"), "line 3: two nodes have the id 2"),
        ("n.gml", GML[:-3], "ends inside edge"),
        ("n.gml", "a [ " * 1000, "limit of 100"),
        ("n.graphml", GRAPHML[:-20], "line 6"),
        ("n.graphml", "<a>" * 1000, "limit of 100"),
        ("n.graphml", '<!DOCTYPE g [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><graphml>&b;</graphml>', "entities"),
    ],
)
def test_the_cause_and_the_place_are_named(write, name, text, message):
    with pytest.raises(mcfkit.InputError, match=message):
        read(write(name, text))


@given(
    st.sampled_from([("n.gml", GML), ("n.graphml", GRAPHML), ("n.csv", TABLE)]),
    st.integers(0, 600),
    st.integers(0, 30),
    st.text(max_size=8),
)
def test_any_text_is_a_network_or_an_input_error(write, sample, start, length, noise):
    name, text = sample
    for damaged in (noise, text[: start % len(text)] + noise + text[start % len(text) + length :]):
        with contextlib.suppress(mcfkit.InputError):
            topology = read(write(name, damaged))
            assert 0 <= topology.links.ends.min() <= topology.links.ends.max() < len(topology.ids)
