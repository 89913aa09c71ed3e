"""Disjoint paths: by Preißer and Schmidt's sweep, and by augmentation beyond its guarantee."""
