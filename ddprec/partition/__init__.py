"""Who owns which unknown: lattices, boxes, parts of a graph, overlap, colours and separators."""

from .choice import choose_lattice, choose_partition
from .dissection import Dissection, dissect
from .graph import adjacency, dense_rows, grouping, incidence
from .lattice import Lattice
from .metis import metis_labels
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
    "dense_rows",
    "dissect",
    "grouping",
    "incidence",
    "metis_labels",
    "overlapping",
    "rings",
]
