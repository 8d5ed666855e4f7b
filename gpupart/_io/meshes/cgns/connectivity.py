"""How a CGNS file says that its zones meet."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ...._backend.arguments import Array
from ...._support.errors import InputError
from ..interfaces import rotation
from .tree import Node


class Zone(NamedTuple):
    node: Node
    first_node: int  # in the mesh
    shape: Array  # its count of nodes along each index

    def nodes(self, indices: Array) -> Array:
        """From rows of indices, which count from 1."""
        indices = indices.reshape(-1, self.shape.size).astype(np.int64)
        if ((indices < 1) | (indices > self.shape)).any():
            raise InputError(f"a connectivity has a node outside the zone {self.node.name!r}.")
        return self.first_node + (indices - 1) @ np.cumprod([1, *self.shape[:-1]])


@dataclass
class Connectivity:
    pairs: list[Array] = field(default_factory=list)  # of nodes, for each connection
    maps: list[Array] = field(default_factory=list)  # of the periodic ones that list no nodes
    is_given: bool = False  # some of it tells which zones touch
    is_by_nodes: bool = True  # all of that lists the pairs of nodes


def read_connectivity(zones: dict[tuple[str, str], Zone]) -> Connectivity:
    """The zones go by the names of their base and themselves."""
    found = Connectivity()
    for (base, _), zone in zones.items():
        for group in zone.node.children("ZoneGridConnectivity_t")[:1]:
            for link in group.children("GridConnectivity1to1_t", "GridConnectivity_t"):
                other_base, _, name = link.text().rpartition("/")
                kind = link.find("GridConnectivityType")
                is_overset = link.label == "GridConnectivity_t" and (
                    kind is None or kind.text() == "Overset"
                )
                periodic = link.find("GridConnectivityProperty", "Periodic")
                found.is_given |= periodic is None
                if is_overset or (donor := zones.get((other_base or base, name))) is None:
                    continue
                if (pairs := _pairs(link, zone, donor)) is not None:
                    found.pairs.append(pairs)
                elif periodic is not None:
                    found.maps += _maps(periodic)
                else:
                    found.is_by_nodes = False
    return found


def _pairs(link: Node, zone: Zone, donor: Zone) -> Array | None:
    """None unless it matches nodes one to one."""
    location, kind = link.find("GridLocation"), link.find("GridConnectivityType")
    if (location and location.text() != "Vertex") or (kind and kind.text() != "Abutting1to1"):
        return None
    if listed := link.find("PointList"):
        own = listed.values()
    elif ends := link.find("PointRange"):
        own = _indices(zone, ends.values().reshape(2, -1).astype(np.int64))
    else:
        return None
    if listed := link.find("PointListDonor"):
        others = listed.values()
    elif (ends := link.find("PointRangeDonor")) and own.ndim == 2:
        transform, first = link.find("Transform"), ends.values().reshape(2, -1)[0]
        axes = np.arange(1, first.size + 1) if transform is None else transform.values().ravel()
        turn = np.sign(axes)[:, None] * (np.abs(axes)[:, None] == np.arange(1, first.size + 1))
        others = (own - own[0]) @ turn + first
    else:
        return None
    ones, others = zone.nodes(own), donor.nodes(others)
    return np.stack([ones, others], axis=1) if ones.size == others.size else None


def _indices(zone: Zone, ends: Array) -> Array:
    """All from the first row to the second, with the first index fastest."""
    zone.nodes(ends)
    axes = [np.linspace(a, b, abs(b - a) + 1).round().astype(np.int64) for a, b in ends.T]
    return np.stack(np.meshgrid(*axes[::-1], indexing="ij")[::-1], axis=-1).reshape(-1, len(axes))


def _maps(periodic: Node) -> list[Array]:
    """For angles in radians and in degrees, since files seldom say which."""
    centre, angles, step = (
        np.pad(own.values().ravel().astype(float), (0, 3))[:3] if own else np.zeros(3)
        for own in map(periodic.find, ("RotationCenter", "RotationAngle", "Translation"))
    )
    size, shift = float(np.linalg.norm(angles)), np.column_stack([np.zeros((3, 3)), step])
    return [rotation(angles, angle, centre) + shift for angle in {size, np.radians(size)}]
