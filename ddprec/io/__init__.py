"""Read matrices, vectors, masks and fields from the files people have, and write results safely.

A file's format is found from its content, never from its name. What cannot be read for certain
raises `FileFormatError`, with the file, the line where there is one, and the cause.
"""

from ddprec.io.atomic import atomic_write
from ddprec.io.errors import FileFormatError
from ddprec.io.fields import Field, read_field, read_mask
from ddprec.io.read import read_matrix, read_system, read_vector
from ddprec.io.write import vector_format, write_matrix, write_vector

__all__ = [
    "Field",
    "FileFormatError",
    "atomic_write",
    "read_field",
    "read_mask",
    "read_matrix",
    "read_system",
    "read_vector",
    "vector_format",
    "write_matrix",
    "write_vector",
]
