"""The least-squares rational cycle for noisy samples.

AAAtrig places the first poles on the binned fold, and variable projection moves them. Greedy
insertion then adds those that are narrower than the bins, which AAAtrig cannot see.
"""

import math
import operator
from dataclasses import replace
from functools import partial

import numpy as np

from sigrat.compressors._compressor import Compressor
from sigrat.compressors._cycle_fit import LEAST_CYCLES, CycleFit, bic
from sigrat.compressors.projection._arcs import MOST_TOGETHER, Arc, arcs_of, within
from sigrat.compressors.projection._phase_bins import PhaseBins, binned, evenly_binned
from sigrat.compressors.projection._variable_projection import PoleProblem
from sigrat.models import (
    TURN,
    Observations,
    PoleSum,
    Steady,
    from_heights,
    node_places,
    robust_deviation,
)

_ROUNDING = 1e-13
# The height expected of a pole, in half-ranges of the data; it sets the ridge.
_USUAL_HEIGHT = 2.0
_SAMPLES_A_BIN, _BINS_A_POLE = 8, 64  # For AAAtrig: bins are no finer than either allows.
_LARGEST_NOISE = 3.5  # Standard deviations, among some hundreds of bins.
_ARC_STEPS, _MOST_REBINNINGS = 6, 12

State = tuple[PoleSum, Steady]


class CycleFitter:
    """A cycle that grows. Its ``samples``, of values near [-1, 1], may be replaced as it does.

    ``compressor`` proposes poles for the binned fold. With the timing's origin mid-record, a change
    of period hardly moves the poles. Errors below ``tolerance`` are not worth a pole.
    """

    def __init__(
        self,
        compressor: Compressor,
        samples: Observations,
        timing: Steady,
        *,
        refine_period: bool,
        tolerance: float = 0.0,
        steps: int = 30,
    ) -> None:
        self._compressor, self.samples, self._steps = compressor, samples, steps
        self._tolerance, none = tolerance, np.empty(0, complex)
        self.refine_period = refine_period and samples.span > LEAST_CYCLES * timing.period
        self._recent: list[tuple[tuple[Observations, PoleSum, Steady], PhaseBins]] = []
        self.restart((PoleSum(samples.mean(samples.y), none, none), timing))

    @property
    def state(self) -> State:
        return self.cycle, self.timing

    def restart(self, state: State | None = None) -> None:
        """Continue from an earlier state, or the present one, on the current samples."""
        self.cycle: PoleSum
        self.timing: Steady
        self.cycle, self.timing = state or self.state
        self._drift_weight, key = math.inf, (self.samples, self.cycle, self.timing)
        # A trial that is taken back returns to a state whose bins are still known.
        known = [bins for old, bins in self._recent if all(map(operator.is_, old, key))]
        self.bins: PhaseBins = known[0] if known else binned(*key)
        self._recent = [(key, self.bins), *self._recent[:4]]

    def residual(self) -> np.ndarray:
        """What the cycle leaves of each sample."""
        return self.samples.y - self.cycle(self.timing.phase(self.samples.t))

    @property
    def variance(self) -> float:
        """The mean squared residual, or that of rounding if it is larger."""
        return max(self.bins.squares / len(self.samples), _ROUNDING**2)

    def criterion(self, inflation: float = 1.0) -> float:
        """Schwarz's criterion, for noise of which ``inflation`` samples amount to one."""
        return bic(self.variance, len(self.samples), self.cycle.n_params, inflation)

    def can_grow(self) -> bool:
        """Whether something is left to fit, and there are phases enough to pin another pole."""
        return self.variance > _ROUNDING**2 and len(self.cycle.nodes) < self._room()

    def seed(self, most: int, inflation: float = 1.0) -> bool:
        """Start again from at most so many of the compressor's poles, if that is better.

        Returns whether the binned fold asks for more poles than that.
        """
        count = min(len(self.samples) // _SAMPLES_A_BIN, _BINS_A_POLE * max(most, 8))
        turns, values = evenly_binned(self.samples, *self.state, max(count, 16))
        most = min(most, len(turns) // 4, self._room())
        if most < 1:
            return False
        residual = values - self.cycle.with_slope(turns)[0]
        noise = min(robust_deviation(np.diff(each, 2)) for each in (values, residual)) / 6**0.5
        goal = max(_LARGEST_NOISE * noise, self._tolerance, _ROUNDING)
        poles, unfinished = self._compressor._poles(TURN * turns, values, goal, most)
        before, criterion, bins = self.state, self.criterion(inflation), self.bins
        if len(poles := poles[poles.imag < 0][:most]):
            self._descend(np.exp(-1j * poles), f"{self._compressor.name}+varpro")
            self.polish()
            if self.criterion(inflation) > criterion:
                (self.cycle, self.timing), self.bins = before, bins
        return unfinished and most < min(len(turns) // 4, self._room())

    def grow(self, most: int, inflation: float = 1.0) -> None:
        """Add the pole that helps most, or among many poles one to each arc that needs it."""
        problem, nodes, before = self._problem(), self.cycle.nodes, self.bins.squares
        name = self.cycle.algorithm.removesuffix("varpro").removesuffix("greedy+")
        name = f"{name * bool(len(nodes))}greedy+varpro"
        if len(nodes) > MOST_TOGETHER:
            self._descend(nodes, name, room=most - len(nodes), inflation=inflation)
            return
        self._descend(np.append(nodes, problem.next_node(problem.solve(nodes))), name)
        if self.bins.squares < 0.5 * before or self._outgrew(problem):
            self.polish()

    def shrink(self, inflation: float = 1.0) -> None:
        """Drop the pole that is missed least, or among many a needless one from each arc."""
        nodes = self.cycle.nodes
        costs = self._problem().removal_costs(nodes)
        dropped = [np.argmin(costs)]
        if len(nodes) > MOST_TOGETHER:
            least = [arc.own[np.argmin(costs[arc.own])] for arc in arcs_of(nodes) if len(arc.own)]
            dropped += [k for k in least if costs[k] < self._price(inflation)]
        self._descend(np.delete(nodes, dropped))

    def prune(self, inflation: float = 1.0) -> None:
        """Drop poles for as long as the criterion falls."""
        while len(self.cycle.nodes) > 1:
            before, criterion = self.state, self.criterion(inflation)
            self.shrink(inflation)
            if self.criterion(inflation) > criterion:
                self.restart(before)
                return

    def polish(self) -> None:
        """Move the poles again, on bins that suit where they are now, while that gains much.

        One set of bins lets the period move only a little, so a period on its way goes on too.
        """
        for _ in range(_MOST_REBINNINGS):
            before, period = self.variance, self.timing.period
            self._descend(self.cycle.nodes)
            gain = (before / self.variance - 1) * len(self.samples)
            moving = gain > 4 and abs(self.timing.period - period) > self.period_error()
            if self.variance > 0.25 * before and not moving:
                return

    def fit(self, offset: float = 0.0, scale: float = 1.0) -> CycleFit:
        """The present state, for values ``offset + scale * samples.y``."""
        rms = scale * math.sqrt(self.bins.squares / len(self.samples))
        cycle, largest = self.cycle.rescaled(offset, scale), scale * self.bins.largest_error
        return CycleFit(cycle, self.timing, rms, largest, self.criterion())

    def period_error(self) -> float:
        """One standard deviation if the residual is white; zero for a period that was held."""
        count = len(self.samples)
        spare = max(count - self.cycle.n_params, 1)
        spread = math.sqrt(self.variance * count / spare / max(self._drift_weight, 1e-300))
        return self.timing.period * min(spread, 1.0)

    def _room(self) -> int:
        """The most poles that the distinct phases can pin."""
        distinct = int(np.count_nonzero(self.bins.gaps > 0.01 / len(self.bins.gaps)))
        return (min(2 * distinct - 2, len(self.samples) - 1) - 1) // 4

    def _price(self, inflation: float) -> float:
        """The squares that a pole must take up to lower the criterion."""
        return 4 * math.log(len(self.samples)) * inflation * self.variance

    def _problem(self) -> PoleProblem:
        reach = 0.0
        if self.refine_period:
            # Bins stay valid while their samples shift by less than the narrowest feature.
            narrowest = node_places(self.cycle.nodes)[1].min(initial=0.05)
            reach = 2 * narrowest * self.timing.period / self.samples.span
        return PoleProblem(self.bins, math.sqrt(self.variance) / _USUAL_HEIGHT, reach)

    def _descend(
        self, nodes: np.ndarray, algorithm: str = "", *, room: int = 0, inflation: float = 1.0
    ) -> None:
        """Move the nodes to their best places. Arcs may add up to ``room`` new ones."""
        algorithm, solution = algorithm or self.cycle.algorithm, None
        if len(nodes) <= MOST_TOGETHER + 1 and not room:
            problem = self._problem()
            solution = problem.optimise(nodes, steps=self._steps, negligible=0.3 * self.variance)
            nodes, weights, drift = solution.nodes, solution.coefficients, solution.drift
        else:
            if nodes is not self.cycle.nodes:
                self._refit(nodes)
            nodes = self._moved_by_arcs(room, self._price(inflation))
            problem = self._problem()
            weights = problem.weights(nodes)
            drift = min(max(self.bins.drift, -problem.reach), problem.reach)
        timing = replace(self.timing, period=self.timing.period / (1 + drift))
        self.restart((from_heights(weights, nodes, algorithm), timing))
        if self.refine_period and len(nodes):
            weight = problem.drift_weight(solution) if solution else self.bins.drift_weight
            self._drift_weight = weight

    def _refit(self, nodes: np.ndarray) -> None:
        """The best heights for other nodes, on bins that suit them."""
        padded = np.concatenate([self.cycle.nodes, nodes])
        amplitudes = np.concatenate([self.cycle.amplitudes, np.zeros(len(nodes))])
        self.bins = binned(
            self.samples, PoleSum(self.cycle.constant, padded, amplitudes), self.timing
        )
        self.restart((from_heights(self._problem().weights(nodes), nodes, ""), self.timing))

    def _moved_by_arcs(self, room: int, price: float) -> np.ndarray:
        residual = self.bins.values - self.cycle.with_slope(self.bins.phases)[0]
        nodes, offers = self.cycle.nodes.copy(), []
        for arc in arcs_of(nodes):
            nodes[arc.own], grown, gain = self._moved_in(arc, residual, grow=room > 0)
            if gain > price:
                offers.append((gain, arc.own, grown))
        for _, own, grown in sorted(offers, key=lambda offer: -offer[0])[:room]:
            nodes[own] = grown[:-1]
            nodes = np.append(nodes, grown[-1])
        return nodes

    def _moved_in(
        self, arc: Arc, residual: np.ndarray, *, grow: bool
    ) -> tuple[np.ndarray, np.ndarray, float]:
        """An arc's nodes at their best; the same with one more, and the squares that it saves."""
        cycle, near, held = self.cycle, np.append(arc.held, arc.own), len(arc.held)
        rows = np.flatnonzero(within(self.bins.phases, arc.extent))
        if np.count_nonzero(within(self.bins.phases[rows], arc.core)) < 4:
            return cycle.nodes[arc.own], cycle.nodes[:0], 0.0
        local = PoleSum(0.0, cycle.nodes[near], cycle.amplitudes[near])
        bins = self.bins.part(rows, residual[rows] + local.with_slope(self.bins.phases[rows])[0])
        problem = PoleProblem(bins, math.sqrt(self.variance) / _USUAL_HEIGHT, held=held)
        descend = partial(problem.optimise, steps=_ARC_STEPS, negligible=0.3 * self.variance)
        moved = descend(local.nodes)
        if not grow:
            return moved.nodes[held:], moved.nodes[:0], 0.0
        grown = descend(np.append(moved.nodes, problem.next_node(moved, arc.core)))
        return moved.nodes[held:], grown.nodes[held:], moved.cost - grown.cost

    def _outgrew(self, problem: PoleProblem) -> bool:
        """Whether a pole was held back by bins that have since been split."""
        phases, widths = node_places(self.cycle.nodes)
        before, now = problem.bins.least_widths(phases), self.bins.least_widths(phases)
        return bool(np.any((widths < 1.5 * before) & (now < 0.7 * before)))
