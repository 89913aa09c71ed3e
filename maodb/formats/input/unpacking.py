"""The compressions that are read and written."""

from maodb.formats.input.binary import COMPRESSIONS as COMPRESSIONS
