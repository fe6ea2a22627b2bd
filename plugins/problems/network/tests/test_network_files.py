"""Networks as people have them, and the tables of nodes, shared risks and repair data."""

import contextlib
import gzip
import json
import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mcfkit
from mcfkit._plugins.building import what_was_read
from mcfkit_network.model import link_names


@pytest.fixture
def build(write):
    """Builds the problem from files given as text, with " / " between their lines."""

    def built(text, name="n.csv", **options):
        files = {key: options.pop(key) for key in ("nodes", "groups") if key in options}
        files = {key: write(f"{key}.txt", lines.replace(" / ", "\n")) for key, lines in files.items()}
        options = options if "target" in options else {"all_terminal": True} | options
        return mcfkit.problem("st-reliability", input=write(name, text.replace(" / ", "\n")), **files, **options)

    return built


def links(problem):
    network = problem._network
    one_way = np.zeros(len(network.ends), bool) if network.one_way is None else network.one_way
    names = [[str(network.node_names[node]) for node in ends] for ends in network.ends]
    return " ".join(sorted(">".join(e) if arc else "-".join(sorted(e)) for e, arc in zip(names, one_way, strict=True)))


def chances(logs):
    return np.exp(logs[:, 1]).tolist()


def warnings_of(problem):
    return " ".join(what_was_read(problem).warnings)


SNDLIB = "?SNDlib / NODES ( /  a ( 1.5 2 ) /  b /  c / ) / LINKS ( /  L1 ( a b ) 0 0 0 1 ( 5 6 ) /  L2 ( b c ) / )"
SNDLIB_XML = (
    '<network xmlns="http://sndlib.zib.de/network"><networkStructure><nodes><node id="a"/><node id="b"/><node id="c"/>'
    '</nodes><links><link id="1"><source>a</source><target>b</target></link><link id="2"><source>b</source>'
    "<target>c</target></link></links></networkStructure><demands><demand><source>a</source></demand></demands></network>"
)
GRAPHML = (
    '<g:graphml xmlns:g="http://graphml.graphdrawing.org/xmlns" xmlns:y="urn:y"><g:graph><g:node id="frame"><g:graph>'
    '<g:node id="a"><g:data key="d"><y:node id="x"/></g:data></g:node><g:node id="b"/></g:graph></g:node>'
    '<g:node id="c"/><y:edge source="a" target="c"/><g:edge source="a" target="b"/>'
    '<g:edge source="b" target="c"/></g:graph></g:graphml>'
)
D3 = {"nodes": [{"name": n} for n in "abc"], "links": [{"source": 0, "target": 1}, {"source": 1, "target": 2}]}
PATHS = [
    "a,b / b,c",
    "# a path from a to c / a b /  / b\tc",
    '% 5" pipes / # FromNodeId\tToNodeId / a\tb / b\tc',
    "u,v,weight / a,b,3 / b,c,4",
    "name,b,bus0,bus1 / #1,0.5,a,b / #2,0.1,b,c",
    "Bus1;Bus2;R / a;b;0,1 / b;c;0,2",
    "name,source,target,kind,note / ,a,b,link, / x,b,c,,",
    ",a,b,c / a,0,1,0 / b,1,0,1 / c,0,1,0",
    "node,a,b,c / a,,x, / b,,,x / c,,,",
    "a b c / a 0 1 0 / b 1 0 1 / c 0 1 0",
    '"from" "to" / "1" "a" "b" / "2" "b" "c"',
    "u,v / a,b / b,c",
    "a,b,c / 0,1,0 / 1,0,1 / 0,1,0",
    "a b {} / b c {'weight': 2, 'kind': 'x, y'}",
    json.dumps(nx.node_link_data(nx.path_graph("abc"), edges="edges")),
    json.dumps(nx.cytoscape_data(nx.path_graph("abc"))),
    json.dumps(D3),
    SNDLIB,
    SNDLIB_XML,
    GRAPHML,
]


@pytest.mark.parametrize("text", PATHS)
def test_one_path_in_every_format(build, tmp_path, text):
    problem = build(text, "n.txt", q=0.1)
    assert links(problem) == "a-b b-c" and problem.summary() == {"nodes": 3, "links": 2}
    assert not warnings_of(problem)
    (tmp_path / "n.gz").write_bytes(gzip.compress(text.replace(" / ", "\r\n").encode("utf-16")))
    assert links(mcfkit.problem("st-reliability", input=tmp_path / "n.gz", q=0.1, all_terminal=True)) == "a-b b-c"


ARCS = (
    "graph [ directed 1 node [ id 0 ] node [ id 1 ] edge [ source 1 target 0 directed 0 ] edge [ source 0 target 1 ] ]"
)


@pytest.mark.parametrize(
    ("text", "options", "expected", "warning"),
    [
        ("s,start / start,end / end,t", {}, "end-start end-t s-start", ""),
        ("from,to,kind / start,end,link / a,b,x", {}, "a-b end-start", ""),
        ("start,end / start,a / a,end", {}, "a-end a-start", "though nodes have these names"),
        ("#,source,target / 1,a,b", {}, "a-b", ""),
        ("0,1,2 / 0,1,0 / 1,0,1 / 0,1,0", {}, "0-1 1-2", ""),
        ("0 1 0.5 / 2 0 0.5 / 1 2 0", {}, "0-1 0-2 1-2", "are taken as a link's ends"),
        ("source,target,oneway / 1,2,True", {}, "1-2", "'oneway' is not used"),
        ("source,target,oneway,bidirectional,disabled / 1,2,False,yes,0", {}, "1-2", ""),
        ("x,y / z,w", {"columns": "source=1,target=2"}, "w-z x-y", ""),
        ("7 1 2 / 8 2 3", {}, "1-7 2-8", "column 1 and column 2 are taken as a link's ends"),
        ("7 1 2 / 8 2 3", {"columns": "name=1,source=2,target=3"}, "1-2 2-3", ""),
        ("3 3 / 1 2 / 2 3 / 3 1", {}, "1-2 1-3 2-3 3-3", "counts the nodes and links"),
        ("source,target / 1,2 / #1,2", {}, "1-2", "line 3 starts with #"),
        ("0 1 0 / 1 0 1 / 0 1 0", {}, "0-1 1-2", "numbered from 0 to 2"),
        (",x,y / x,0,2 / y,2,0", {}, "x-y", "whatever its value"),
        (",x,y / x,0,2 / y,2,0", {"columns": "circuits=entries"}, "x-y x-y", ""),
        (",1,2 / 1,0,1 / 2,1,0", {"directed": True, "source": 1}, "1>2 2>1", ""),
        ("source,target / 1,2 / 2,1", {}, "1-2 1-2", "--undirected makes one link of two"),
        ("source,target / 1,2 / 1,2 / 2,1 / 2,3", {"undirected": True}, "1-2 1-2 2-3", ""),
        ("# Directed graph: x / 1 2", {}, "1-2", "call the graph directed"),
        (ARCS, {"directed": True, "source": 0}, "0-1 0>1", ""),
        (ARCS, {"undirected": True}, "0-1", ""),
        ("source,target,in_service / 1,2,True / 1,2,False", {}, "1-2", "1 of the 2 links are out of service"),
        ("source,target,status / 1,2,open / 1,2,closed", {}, "1-2 1-2", "'status' is not used"),
        ("source,target,status,num_parallel,x / 1,2,1,1,0.3", {}, "1-2", ""),
        ("source,target,num_parallel / 1,2,2", {}, "1-2", "'num_parallel' is not used; each row is one link"),
        ("source,target,num_parallel / 1,2,2", {"columns": "circuits=num_parallel"}, "1-2 1-2", ""),
        ("from,to,source / 1,2,map / 2,3,map", {}, "2-map 3-map", "'source' is read as source, and not 'from'"),
        ("1 2 # a bridge / 2 3", {}, "1-2 2-3", ""),
        ("from,to,Name,name / 1,NA,x,y", {}, "1-NA", "NA is read as a node's name"),
        ("fbus,tbus,pf,qf / 1,2,0,0", {}, "1-2", ""),
        ("source,target,MTBF / 1,2,100", {}, "1-2", "'MTBF' looks like failure data"),
    ],
)
def test_what_is_read_and_what_is_said(build, text, options, expected, warning):
    problem = build(text, q=0.1, **options)
    assert links(problem) == expected
    assert warning in warnings_of(problem) and bool(warning) == bool(warnings_of(problem))


@pytest.mark.parametrize(
    ("titles", "cells", "q"),
    [
        ("Unavailability (ppm)", "0.5", 5e-7),
        ("Downtime (min/yr)", "5.256", 1e-5),
        ("Availability (hours per year)", "8751.24", 1e-3),
        ("Reliability (p)", "0.75", 0.25),
        ("P(fail)", "0.25", 0.25),
        ("MTBF (years),MTTR (h)", "1,24", 24 / 8784),
        ("mtbf,mttr", "2 yr,30 min", 0.5 / 17520.5),
        ("failure rate,repair_time_days", "2,1", 24 / 4404),
        ("Failure rate (FIT),MTTR", "1000,4", 4 / 1000004),
        ("λ (1/h),MTTR", "0,", 0),
        ("Failure rate (f/km/yr),MTTR,Length (m)", "0.5,10,4000", 10 / 4390),
    ],
)
def test_failure_data_in_any_unit(build, titles, cells, q):
    problem = build(f"source,target,{titles} / a,b,{cells}")
    assert chances(problem._network.logs) == pytest.approx([q]) and not warnings_of(problem)


def test_probabilities_from_lengths_and_coordinates(build):
    problem = build(
        "source,target,length (mi),q / a,b,100, / b,c,, / c,d,, / a,d,5,0.5",
        nodes="node,lat,lon / b,0,10 / c,1,10",
        q_per_km=1e-3,
        q=0.25,
    )
    degree = 6371 * math.pi / 180
    assert chances(problem._network.logs) == pytest.approx([1 - 0.999**160.9344, 1 - 0.999**degree, 0.25, 0.5])
    assert problem._network.geographic and problem._network.coordinates[1].tolist() == [10, 0]

    planar = build("a,b / b,c", nodes="id,x (m),y (m) / a,0,0 / b,3000,4000 / c,3000,4000", q_per_km=0.1)
    assert chances(planar._network.logs) == pytest.approx([1 - 0.9**5, 0])


def test_each_node_has_its_own_probability(build):
    graph = (
        '<graphml><key id="k" for="node" attr.name="q"><default>0.5</default></key><graph><node id="s"/>'
        '<node id="m"><data key="k">0.25</data></node><node id="t"/>'
        '<edge source="s" target="m"/><edge source="m" target="t"/></graph></graphml>'
    )
    options = {"source": "s", "target": "t", "q": 0.1}
    assert chances(build(graph, **options)._network.node_logs) == pytest.approx([0.5, 0.25, 0.5])
    assert chances(
        build("s,m / m,t", nodes=graph, perfect_terminals=True, **options)._network.node_logs
    ) == pytest.approx([0, 0.25, 0])
    network = build("s,m / m,t", nodes="Bus,MTBF,MTTR / m,90,10", node_q=0.01, **options)._network
    assert chances(network.node_logs) == pytest.approx([0.01, 0.1, 0.01]) and network.node_repair_hours[1] == 10
    indexed = build("from_bus,to_bus / 0,1", nodes=",name,q / 0,North,0.1 / 1,South,0.2", q=0.1)
    assert chances(indexed._network.node_logs) == pytest.approx([0.1, 0.2]) and links(indexed) == "North-South"


def test_members_are_found_by_name_or_by_ends(build):
    text = "name,source,target,active / a,s,New York,1 / ,New York,t,1 / c,s,t,1 / old,s,t,0 / t,s,t,1"
    groups = "group,q,members / duct,0.01,a c old / site,0.02,New York;t-New York / site,,link:t node:s"
    network = build(text, groups=groups, q=0.1)._network
    assert link_names(network) == ["a", "New York-t", "c", "t"]
    assert [(g.name, g.links, g.nodes) for g in network.groups] == [("duct", [0, 2], []), ("site", [1, 3], [0, 1])]
    assert chances(np.array([group.logs for group in network.groups])) == pytest.approx([0.01, 0.02])


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("Von,Nach / A,B / B,C", {}, "the header is 'Von,Nach'.*source=1,target=2"),
        ("name,b,source,far end / 0,0,s,m / 1,0,m,t", {}, "no column is named target"),
        ("1 2 / 2 3 4 / 3 4", {}, "line 2: 3 cells where the first row has 2"),
        (",A,B,C / A,0,1,1 / B,1,0,1 / C,1,1,0 / Total,2,2,2", {}, "not the same nodes"),
        ("from;to;mtbf;mttr / a;b;1.000;2,5", {}, "may mean 1000 or 1.000"),
        ("a -- b / b -- a", {}, "source=1,target=3"),
        ("1 0 1 0 / 0 1 1 0", {}, "no square matrix"),
        (",a,b,c / a,0,1,0 / b,0,0,1 / c,1,0,0", {}, "is directed; give --directed"),
        ("source,target,Q (MVAr) / a,b,0.3", {}, "MVAr is none of its units"),
        ("source,target,Outage / a,b,0.3", {"q": None}, "no probability.*the header is 'source,target,Outage'"),
        ("source,target,mtbf,mttr / a,b,9,", {}, "line 2: mttr is empty"),
        ("source,target,x / a,b,9", {"columns": "mtbf=x"}, "no column is named mttr"),
        ("a,b / b,c", {"q_per_km": 0.1}, "needs the links' lengths"),
        ("a,b / b,c", {"nodes": "node,q / d,0.1"}, "line 2: .* has no node named d"),
        ("a,b / b,c", {"nodes": "node,q / a,0.1 / a,0.2"}, "line 3: the node a is listed twice"),
        ("a,b / b,c", {"nodes": "node,cost / a,3"}, "no column is named q"),
        ("a,b / b,c", {"groups": "group,q,members / g,0.1,a-b b-d"}, "line 2: .* no link or node named b-d"),
        ("id,from,to / 1,1,2", {"groups": "group,q,members / g,0.1,1"}, "write link:1 or node:1"),
        ("a,b / b,c", {"groups": "group,q,members / g,0.1,a / g,0.2,b"}, "line 3: .* another probability"),
        ('{"nodes": [{"id": 1}], / "links": [}', {}, "line 2: this is not valid JSON"),
        ('{"type": "FeatureCollection"}', {}, "GeoJSON"),
        ('<?xml version="1.0"?><gexf/>', {}, "GEXF"),
        (SNDLIB[:-4], {}, "ends inside the section LINKS"),
    ],
)
def test_the_cause_is_named(build, text, options, message):
    with pytest.raises(mcfkit.InputError, match=message):
        build(text, **{"q": 0.1} | options)


NAMES = st.sampled_from([*"abuv12", "from", "start", "end"])


@given(st.lists(st.tuples(NAMES, NAMES), min_size=1, max_size=6), st.sampled_from(",; \t"))
def test_a_connected_list_with_no_header_loses_no_link(build, more, separator):
    pairs = [("s", "a"), *more, ("a", "s")]
    problem = build(" / ".join(map(separator.join, pairs)), q=0.1)
    assert len(problem._network.ends) == len(pairs) or "above the table" in warnings_of(problem)


@given(st.sampled_from(PATHS), st.integers(0, 400), st.integers(0, 12), st.text('ab01 ,"[]{}()<>\n#', max_size=4))
def test_any_damage_gives_a_network_or_an_input_error(build, text, start, length, noise):
    start %= len(text)
    with contextlib.suppress(mcfkit.InputError):
        network = build(text[:start] + noise + text[start + length :], q=0.1)._network
        assert 0 <= network.ends.min() <= network.ends.max() < network.nodes
