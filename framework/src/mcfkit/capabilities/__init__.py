"""What a problem can offer and an estimator can ask for. A plugin may define more of its own."""

from mcfkit.capabilities._binary import BinarySystem, BooleanSystem, Branches, Cuts, Graph, pack, unpack
from mcfkit.capabilities._circuit import Circuit
from mcfkit.capabilities._counting import Tree, Union
from mcfkit.capabilities._cut_tree import CutTree
from mcfkit.capabilities._general import ConditionalMean, ExactSolver, Observation, Simulation, Stages, Supplement
from mcfkit.capabilities._histogram import Histogram
from mcfkit.capabilities._importance import Components, Importance
from mcfkit.capabilities._laws import BySize, Independent, Law
from mcfkit.capabilities._linear import LinearTargets
from mcfkit.capabilities._lookup import lack, require
from mcfkit.capabilities._score import Score
from mcfkit.capabilities._sizes import size_counts, states_of_size

__all__ = [
    "BinarySystem",
    "BooleanSystem",
    "Branches",
    "BySize",
    "Circuit",
    "Components",
    "ConditionalMean",
    "CutTree",
    "Cuts",
    "ExactSolver",
    "Graph",
    "Histogram",
    "Importance",
    "Independent",
    "Law",
    "LinearTargets",
    "Observation",
    "Score",
    "Simulation",
    "Stages",
    "Supplement",
    "Tree",
    "Union",
    "lack",
    "pack",
    "require",
    "size_counts",
    "states_of_size",
    "unpack",
]
