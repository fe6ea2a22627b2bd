"""The built-in project."""

from mcfkit.inputs import distribution
from mcfkit_pert.model import Link, Project, Task

_HOUSE = [  # name, least and most hours, predecessors
    ("foundations", 40, 56, []),
    ("subfloor", 24, 32, [1]),
    ("walls", 20, 40, [1]),
    ("roof", 16, 48, [2, 3]),
    ("plumbing", 10, 30, [2, 3]),
    ("wiring", 15, 30, [3]),
    ("doors and windows", 20, 25, [3]),
    ("painting", 30, 50, [4, 5, 6, 7]),
    ("tiling", 40, 60, [5]),
    ("cleaning", 8, 16, [7, 8, 9]),
]


def house() -> Project:
    tasks = [
        Task(
            str(number),
            name,
            distribution(f"uniform({low}, {high})"),
            [Link(before - 1) for before in after],
            planned=(low + high) / 2,
        )
        for number, (name, low, high, after) in enumerate(_HOUSE, 1)
    ]
    return Project("the example house", tasks, unit="hours")
