"""Who owns which unknown: lattices, boxes, METIS parts, overlap, colours and separators."""

from .choice import choose_lattice, choose_partition
from .dissection import Dissection, dissect
from .graph import adjacency, grouping, hubs, incidence, metis_labels
from .lattice import Lattice
from .overlap import colour, overlapping, rings
from .partition import Partition
from .subdomains import Subdomains, Template

__all__ = [
    "Dissection",
    "Lattice",
    "Partition",
    "Subdomains",
    "Template",
    "adjacency",
    "choose_lattice",
    "choose_partition",
    "colour",
    "dissect",
    "grouping",
    "hubs",
    "incidence",
    "metis_labels",
    "overlapping",
    "rings",
]
