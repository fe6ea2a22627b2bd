"""Merges a job's blocks in order until the goal is met, the time is up or the user interrupts."""

from collections.abc import Callable, Generator, Iterator
from contextlib import closing

import attrs

from mcfkit._contracts.kernel import clock
from mcfkit._contracts.tally import Tally
from mcfkit._engine.blocks import Block
from mcfkit._engine.job import Job, Progress
from mcfkit._engine.stopping import Forecast, Goal
from mcfkit._engine.verdict import Verdict

Executor = Callable[[Job, Iterator[Block]], Generator[tuple[Block, Tally], None, None]]
"""Simulates blocks somewhere, and yields them in order."""


@attrs.define
class Run:
    job: Job
    goal: Goal
    deadline: float
    """On the `clock`."""
    progress: Progress = attrs.field(factory=Progress)
    on_block: Callable[[Progress], None] | None = None
    """Told of the progress after each whole block. Setting it says that a long run is welcome."""
    on_share: Callable[[float], None] | None = None
    """Told now and then what share of the run is done."""
    history: list[tuple[int, Verdict]] = attrs.field(factory=list)
    warnings: list[str] = attrs.field(factory=list)

    def finish(self, executor: Executor) -> str:
        """Runs to the end and says what stopped it."""
        try:
            return self._loop(executor)
        except KeyboardInterrupt:
            if not self.progress.blocks:
                raise
            return "interrupt"

    def _loop(self, executor: Executor) -> str:
        job, goal, limit = self.job, self.goal, self.goal.limit(self.job.plan.cost)
        forecast = Forecast(goal, patient=goal.max_time is not None or self.on_block is not None)
        if _is_look(self.progress.blocks) and goal.met_by(job.verdict(self.progress)):
            return "tolerance"
        first: tuple[float, int] | None = None  # the pace is taken after the first block, which may compile
        with closing(executor(job, job.blocks(self.progress, limit))) as results:
            for block, tally in results:
                self.progress = job.advance(self.progress, block, tally)
                if self.on_block and block.whole:
                    self.on_block(self.progress)
                now, n = clock(), self.progress.tally.n
                first = first or (now, n)
                seconds = (now - first[0]) * n / max(n - first[1], 1)
                late = now >= self.deadline and n != limit
                if not (late or _is_look(self.progress.blocks)):
                    continue
                verdict = job.verdict(self.progress)
                self.history.append((n, verdict))
                if goal.met_by(verdict):
                    return "tolerance"
                if late:
                    if goal.tolerance(verdict) is not None:
                        self.warnings.append(forecast.missed(verdict, seconds))
                    return "time"
                if now - first[0] > 1 and (objection := forecast.objection(verdict, seconds)):
                    self.warnings.append(objection)
                    return "time"
                if self.on_share:
                    self.on_share(self._share(verdict, limit, now))
        return "n"

    def _share(self, verdict: Verdict, limit: int | None, now: float) -> float:
        shares = [self.progress.tally.n / limit if limit else 0.0]
        if self.goal.tolerance(verdict) is not None:
            shares.append(1 / self.goal.shortfall(verdict))
        if self.goal.max_time:
            shares.append(1 - (self.deadline - now) / self.goal.max_time)
        return min(max(shares), 1.0)


def _is_look(blocks: int) -> bool:
    """Whether the interval is looked at after so many blocks: 16 times as the run doubles."""
    return blocks > 0 and blocks % (1 << max(blocks.bit_length() - 5, 0)) == 0
