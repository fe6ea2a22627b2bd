"""Hands an outcome over in the forms that the flags ask for."""

import json
from pathlib import Path

import attrs

import mcfkit
from mcfkit._cli.terminal import complain, print_data
from mcfkit._contracts.errors import InputError
from mcfkit._contracts.options import option
from mcfkit._output.destination import check_destination


@attrs.frozen
class Delivery:
    json: bool = option("Print JSON and nothing else.", bool)
    csv: bool = option("Print CSV and nothing else.", bool)
    csv_table: str | None = option('Print as CSV the table with these words in its title, such as "cut sets".')
    plot: Path | None = option("Also draw a picture: a .png, .svg or .pdf file.", Path)
    report: Path | None = option("Also write a page that stands alone: an .html file.", Path)

    def __attrs_post_init__(self) -> None:
        if self.json and (self.csv or self.csv_table):
            raise InputError("--json and --csv exclude each other")
        if self.plot:
            check_destination(self.plot, "plot")
        if self.report:
            check_destination(self.report, "report")

    def deliver(self, outcome: mcfkit.Result | mcfkit.Study) -> None:
        try:
            self._print(outcome)
        finally:  # a closed pipe must not cost the files
            if self.plot:
                outcome.plot(self.plot)
            if self.report:
                outcome.report(self.report)

    def _print(self, outcome: mcfkit.Result | mcfkit.Study) -> None:
        if self.json:
            print(json.dumps(outcome.to_dict(), indent=1, allow_nan=False))
        elif self.csv or self.csv_table:
            print_data(outcome.to_csv() if isinstance(outcome, mcfkit.Study) else outcome.to_csv(self.csv_table))
            results = outcome.results if isinstance(outcome, mcfkit.Study) else [outcome]
            for warning in dict.fromkeys(warning for result in results for warning in result.warnings):
                complain("warning", warning)
        else:
            print(outcome)
