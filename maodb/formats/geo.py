"""The value of `weight` that measures each edge on the globe."""

from maodb.formats.options import GEO as GEO
