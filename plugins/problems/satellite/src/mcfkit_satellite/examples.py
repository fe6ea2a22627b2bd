"""The built-in systems and trees, written as a user would write them."""

from pathlib import Path

TREES = {"cooling": Path(__file__).with_name("cooling.xml")}

EXAMPLES = {
    "panels": """
        [components]
        panel = { life = "uniform(1000, 5000)", copies = 5 }

        [system]
        k = 2  # two must work, so the system dies at the fourth failure
        of = ["panel"]
    """,
    "computers": """
        [components]
        computer = { life = "uniform(0, 500)", copies = 2 }
        transmitter = "uniform(0, 1500)"

        [system]
        series = [{ parallel = ["computer"] }, "transmitter"]
    """,
}
