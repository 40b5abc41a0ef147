"""Which cells belong together."""

from typing import NamedTuple, Self

import numpy as np
from scipy.sparse import csr_array

from planner.arrays import Ints
from planner.formats.sectors import Sectors


class CellGroups(NamedTuple):
    """Each is 0 or 1 by group and cell."""

    cells: csr_array
    sectors: csr_array
    sites: csr_array

    @classmethod
    def of(cls, sectors: Sectors) -> Self:
        """Each cell by itself, by sector and by site."""
        by_itself = np.arange(len(sectors.of_station))
        return cls(_members(by_itself), _members(sectors.of_station), _members(sectors.site_of_station))


def _members(group: Ints) -> csr_array:
    return csr_array((np.ones(len(group)), (group, np.arange(len(group)))))
