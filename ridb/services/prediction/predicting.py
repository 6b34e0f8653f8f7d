"""Predictions under one set of conditions, by the library's model or by a plugin."""

from __future__ import annotations

import threading
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

import numpy as np

from ridb.core.arrays import Floats, Mask
from ridb.core.contracts.prediction import Measured, Predicted, Predictor
from ridb.core.errors import InputError, PluginError, RidbError
from ridb.core.flags import flag
from ridb.core.options.conditions import Conditions
from ridb.core.reference import Reference, Selection
from ridb.core.text import counted
from ridb.prediction.sizes import FEWEST
from ridb.prediction.structures import need_rdkit, usable_structure
from ridb.services.fetching.advice import how_to_fill
from ridb.services.pooling.reference import open_conditions, reference_for
from ridb.store.library import Library

if TYPE_CHECKING:
    from ridb.prediction.model import Model
    from ridb.services.prediction.examples import Example
    from ridb.services.prediction.learning import Learnt

OUTSIDE_DOMAIN = flag(
    "outside_domain",
    "The structure is unlike those that the prediction was learnt from, so it checks no name.",
)

_learnt: WeakKeyDictionary[Reference, Learnt] = WeakKeyDictionary()
_learning = threading.Lock()


class TooFewStructuresError(InputError):
    """The library cannot teach a model under these conditions."""


@dataclass(frozen=True, eq=False)
class Predictions:
    """For each structure. ``nearest`` are the reference's rows of the most similar ones."""

    ri: Floats
    low: Floats
    high: Floats
    outside: Mask
    nearest: list[list[int]]

    def take(self, rows: list[int]) -> Predictions:
        """Those of some structures."""
        ri, low, high = self.ri[rows], self.low[rows], self.high[rows]
        return Predictions(ri, low, high, self.outside[rows], [self.nearest[row] for row in rows])

    def allow(self, row: int, ri: float) -> bool:
        """Whether an index lies inside the interval of a structure that is in the domain."""
        return bool(self.low[row] <= ri <= self.high[row] and not self.outside[row])


@dataclass(eq=False)
class Predicting:
    """Neither learns nor imports SciPy until the first prediction is asked for."""

    library: Library
    conditions: Conditions
    selection: Selection
    plugin: Predictor | None = None

    @cached_property
    def reference(self) -> Reference:
        """The measured values."""
        return reference_for(self.library, self.conditions, selection=self.selection)

    @cached_property
    def examples(self) -> list[Example]:
        """What there is to learn from."""
        self.need_one_pool()
        from ridb.services.prediction.examples import examples_for

        return examples_for(self.library, self.reference, self.selection)

    def need_one_pool(self) -> None:
        """Values on unlike phases or scales cannot be learnt as one."""
        if unstated := open_conditions(self.library, self.conditions, self.selection):
            raise TooFewStructuresError(
                f"a prediction is for one {unstated}, and the library has values for several",
                remedy=f"Give `{unstated}=`.",
                field=unstated,
            )

    @property
    def learnt(self) -> Learnt:
        """The library's model; kept as long as the reference is."""
        from ridb.services.prediction.learning import learn

        with _learning:
            if self.reference not in _learnt:
                need_rdkit()
                _learnt[self.reference] = learn(self.examples)
            return _learnt[self.reference]

    @property
    def model(self) -> Model:
        """The model of ``learnt``, or an error that says why there is none."""
        if (model := self.learnt.model) is None:
            raise self._too_few(self.learnt.skeletons)
        return model

    @property
    def origin(self) -> str:
        """What a predicted value comes from, in a few words."""
        return f"predicted by {self.plugin.name}" if self.plugin else "predicted from the library"

    def check(self) -> None:
        """Raise ``TooFewStructuresError`` if it is plain, without RDKit, that nothing is learnt."""
        if self.reference not in _learnt and len(self.examples) < FEWEST and not self.plugin:
            raise self._too_few(len(self.examples))

    def predict(self, smiles: Sequence[str]) -> Predictions:
        """The indices of structures that ``read_structure`` has accepted."""
        from ridb.prediction.features import describe

        if self.plugin is not None:
            return self._by_plugin(self.plugin, smiles)
        found, examples = self.model.predict(describe(smiles)), self.learnt.examples
        nearest = [[examples[each].row for each in own] for own in found.nearest.tolist()]
        ri, half = found.value, found.half_width
        return Predictions(ri, ri - half, ri + half, found.outside, nearest)

    def _by_plugin(self, plugin: Predictor, smiles: Sequence[str]) -> Predictions:
        from ridb.prediction.features import describe
        from ridb.prediction.kernels import Kernels

        own = [
            (text, each)
            for each in self.examples
            if not each.phase and (text := usable_structure(each.structure, each.derivative))
        ]
        measured = Measured(
            phase_class=self.reference.phase_class,
            scale=self.reference.scale,
            smiles=[text for text, _ in own],
            ri=np.array([each.ri for _, each in own]),
            labs=np.array([each.labs for _, each in own], dtype=np.int64),
        )
        try:
            ri, low, high, outside = _checked(plugin.predict(list(smiles), measured), len(smiles))
        except RidbError:
            raise
        except Exception as error:
            raise PluginError(
                f"the predictor {plugin.name!r} failed: {type(error).__name__}: {error}",
                remedy="Tell its author, or leave out `predictor=`.",
            ) from error
        nearest: list[list[int]] = [[] for _ in smiles]
        if own:
            kernels = Kernels(describe(measured.smiles))
            closest = kernels.nearest(describe(smiles), np.arange(len(own))).tolist()
            nearest = [[own[each][1].row for each in some] for some in closest]
        return Predictions(ri, low, high, outside, nearest)

    def _too_few(self, count: int) -> TooFewStructuresError:
        where = self.reference.phase_class or self.conditions.column
        return TooFewStructuresError(
            f"the library has {counted(count, 'different structure')} with an index"
            f"{f' on {where}' if where else ''} under these conditions, and a prediction "
            f"needs {FEWEST}",
            remedy=f"{how_to_fill(where)} Your own values need their SMILES.",
            field="column",
        )


def _checked(answer: Predicted, count: int) -> tuple[Floats, Floats, Floats, Mask]:
    ri, low, high = (np.array(each, dtype=float) for each in (answer.ri, answer.low, answer.high))
    outside = np.zeros(count, bool) if answer.outside is None else np.array(answer.outside, bool)
    if {each.shape for each in (ri, low, high, outside)} != {(count,)}:
        raise ValueError("it must give one value for each structure")
    if not (np.isnan(ri) | ((low < ri) & (ri < high) & np.isfinite(high - low))).all():
        raise ValueError("each index must lie inside a finite interval")
    return ri, low, high, outside
