"""The course of a search: rounds of cases, each chosen from the results of the rounds before.

The course depends on nothing else, so any workers give the same one, and resuming retraces it.
"""

from collections.abc import Iterator
from itertools import islice

from interfaces.errors import InputError
from launch.campaign.results import RESULTS, Result, Results
from launch.search.definition import Case, Search
from launch.search.tally import Tally
from launch.search.trials import Trial, survey
from launch.search.windows import Bad, Probe, Windows

_SHORTEST_ROUND, _LONGEST_ROUND = 24, 1000
_ROUND_SHARE = 0.04
"""Of the cases so far. Short rounds find edges soon, and long ones keep a cluster busy."""
_PROBES_SHARE = 0.6
"""The most of a round that goes to the edges of windows."""


class Course:
    def __init__(self, search: Search, results: Results) -> None:
        self._search, self._results = search, results
        self._survey = survey(search.base, search.onsets, search.most_faults)
        self.windows = Windows(search.base, search.onsets)
        self.tally = Tally(search)
        self._ticks_surveyed = 0

    def rounds(self) -> Iterator[list[Case]]:
        """Yield the cases of each round that have no result, which they must have by the next."""
        search, done = self._search, 0
        while done < search.cases:
            size = min(max(int(_ROUND_SHARE * done), _SHORTEST_ROUND), _LONGEST_ROUND)
            wanted = self.windows.probes(self._ticks_surveyed)
            probes = list(islice(wanted, int(_PROBES_SHARE * size)))
            trials = [probe.trial for probe in probes]
            trials += islice(self._survey, size - len(trials))
            cases = [
                Case(number, trial.values(search.base))
                for number, trial in enumerate(trials[: search.cases - done], done + 1)
            ]
            if missing := [case for case in cases if case.number not in self._results]:
                yield missing
            self._learn(trials, probes, map(self._result, cases))
            done += len(cases)

    def _result(self, case: Case) -> Result:
        result = self._results[case.number]
        if result.values != case.values:
            raise InputError(
                f"{self._search.directory / RESULTS}: case {case.number} was flown with other "
                "faults than this search gives it. Its folder was edited, or another release began "
                "it; start a new search"
            )
        return result

    def _learn(self, trials: list[Trial], probes: list[Probe], results: Iterator[Result]) -> None:
        ended_otherwise = []
        for index, (trial, result) in enumerate(zip(trials, results, strict=False)):
            probe = probes[index] if index < len(probes) else None
            self.tally.add(trial, result, is_probe=probe is not None)
            ticks = max(result.summary.get("ticks", 0) - trial.tick, 0)
            if probe:
                probe.window.ticks_probed += ticks
            else:
                self._ticks_surveyed += ticks
            if result.severity not in (None, "none"):
                probed = probe.window if probe and probe.edge else None
                self.windows.add(Bad(result.case, trial, ticks), result.severity, probed)
            if probe and probe.edge and result.severity != probe.window.severity:
                ended_otherwise.append((probe.edge, trial))
        for edge, trial in ended_otherwise:  # once the edges have moved as far as they will
            edge.take_other(trial)
