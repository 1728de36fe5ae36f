"""A print shop as the kernels' tables of whole numbers."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from popsearch.kernels.printing.decoder import Batcher, Tally
from popsearch.kernels.printing.plant import UNFIT, Batches, Plant
from popsearch.problems import limits
from popsearch.problems.encoding import Part, ints, longs, streamed
from popsearch.problems.numbers import Number, Scale
from popsearch.problems.precedence import offsets
from popsearch.problems.printing.instance import Printing


def _whole(values: Iterable[Number], scale: Scale) -> Any:
    scaled = [scale.up(value) for value in values]
    scale.check(max(map(abs, scaled)), "a time, size or penalty", limits.LARGEST_COST)
    return np.array(scaled, np.int64)


def _numbered(keys: Iterable[Any]) -> tuple[list[Any], Any]:
    numbers: dict[Any, int] = {}
    codes = np.array([numbers.setdefault(key, len(numbers)) for key in keys], np.int32)
    return list(numbers), codes


class Tables:
    def __init__(self, shop: Printing) -> None:
        parts, machines = shop.parts, shop.machines
        families, self.family = _numbered((part.material, part.quality) for part in parts)
        materials, self.material = _numbered(part.material for part in parts)
        volumes, heights = [part.volume for part in parts], [part.height for part in parts]
        by_volume = [
            m.time_per_volume.get(material, {}).get(quality, 0) for material, quality in families for m in machines
        ]
        by_height = [m.time_per_height.get(material, 0) for material in materials for m in machines]
        setups = [
            row.get(material, 0)
            for m in machines
            for row in [*(m.setup.get(previous, {}) for previous in materials), m.first_setup]
            for material in materials
        ]
        products = (
            Scale.of(rates).places + Scale.of(sizes).places
            for rates, sizes in ((by_volume, volumes), (by_height, heights))
        )
        self.time_scale = Scale(max(*products, Scale.of([*setups, *(part.due for part in parts)]).places))
        self.penalty_scale = Scale.of(part.penalty for part in parts)
        self.cost_scale = Scale(self.time_scale.places + self.penalty_scale.places)
        self.due, self.penalty = (
            _whole((part.due for part in parts), self.time_scale),
            _whole((part.penalty for part in parts), self.penalty_scale),
        )
        self.setups = _whole(setups, self.time_scale).reshape(-1, len(materials))
        area_scale = Scale.of(part.area for part in parts)
        self.area, self.plate = (
            _whole((part.area for part in parts), area_scale),
            _whole((shop.fill * m.area for m in machines), area_scale),
        )
        area_scale.check(sum(self.area.tolist()), "the sum of areas", limits.LARGEST_COST)
        self._layering_rate, self._height = self._factors(by_height, heights)
        self._melting_rate, self._volume = self._factors(by_volume, volumes)
        self.layering = self._layering_rate[self.material] * self._height[:, np.newaxis]
        knows = np.array([[material in m.materials for m in machines] for material in materials])[self.material]
        low_enough = _whole(heights, Scale.of(heights))[:, np.newaxis] <= _whole(
            (m.height for m in machines), Scale.of(heights)
        )
        self.fit = knows & low_enough & (self.area[:, np.newaxis] <= self.plate)
        self.melting = np.where(self.fit, self._melting_rate[self.family] * self._volume[:, np.newaxis], UNFIT)
        self.horizon = sum((self.melting + self.layering).max(axis=1).tolist()) + len(parts) * (
            1 + int(self.setups.max())
        )
        reach = 16 * self.horizon + int(np.abs(self.due).max())
        self.cost_scale.check(
            reach * max(len(parts), sum(self.penalty.tolist())), "the weighted tardiness", limits.LARGEST_COST
        )

    def _factors(self, rates: list[Number], sizes: list[Number]) -> tuple[Any, Any]:
        """The rates by kind and machine, and the parts' sizes, scaled so that their products are times."""
        size_scale = Scale.of(sizes)
        whole_rates, whole_sizes = (
            _whole(rates, Scale(self.time_scale.places - size_scale.places)),
            _whole(sizes, size_scale),
        )
        self.time_scale.check(int(whole_rates.max()) * int(whole_sizes.max()), "a printing time", limits.LARGEST_COST)
        return whole_rates.reshape(-1, len(self.plate)), whole_sizes

    def plant(self, looks_back: bool) -> Plant:
        return Plant(
            self.family,
            self.material,
            self.area,
            self.due,
            self.penalty,
            self.plate,
            self.melting,
            self.layering,
            self.setups,
            offsets(self.fit.sum(axis=1)),
            np.nonzero(self.fit)[1].astype(np.int32),
            int(self.family.max()) + 1,
            looks_back,
        )

    def material_by_family(self) -> Any:
        return self.material[np.unique(self.family, return_index=True)[1]]

    def batcher(self) -> Part:
        size, machines = self.fit.shape
        patterns, pattern = _numbered(row.tobytes() for row in self.fit)
        fit, material = np.array([np.frombuffer(row, bool) for row in patterns]), self.material_by_family()
        first_fit = offsets(fit.sum(axis=1))[pattern]
        kernel = Batcher(
            parts=np.column_stack(
                [self.family, first_fit, self.area, self._volume, self._height, self.due, self.penalty]
            ),
            fits=np.nonzero(fit)[1].astype(np.int32),
            material=material.repeat(machines),
            plate=self.plate,
            melting_rate=self._melting_rate.ravel(),
            layering_rate=self._layering_rate[material].ravel(),
            setups=self.setups,
        )
        cells = self._melting_rate.size
        cell, route, duration = streamed(ints(size)), streamed(ints(size)), streamed(longs(size))
        scratch = Tally(
            cell,
            route,
            duration,
            longs(cells),
            longs(cells),
            longs(machines),
            ints(machines),
        )
        return Part(kernel, scratch, 8 * size)

    def blank_batches(self) -> Batches:
        size, machines = self.fit.shape
        return Batches(
            batch_of=ints(size),
            machine=ints(size),
            material=ints(size),
            area=longs(size),
            melting=longs(size),
            layering=longs(size),
            end=longs(size),
            older=ints(size),
            newest=ints(machines * (self.family.max() + 1)),
            clock=longs(machines),
            loaded=ints(machines),
        )

    def earliest_ends(self) -> Any:
        """When each part could be done on each machine, with no more than one set-up or two before it."""
        setups = self.setups.reshape(len(self.plate), -1, self.setups.shape[1])
        first = setups[:, -1]
        least = np.minimum(first, first.min(axis=1, keepdims=True) + setups[:, :-1].min(axis=1))
        return np.where(self.fit, least.T[self.material] + self.melting + self.layering, self.horizon)

    def lower_bound(self) -> int:
        return int(self.penalty @ np.maximum(0, self.earliest_ends().min(axis=1) - self.due))
