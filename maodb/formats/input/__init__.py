"""From a path to plain text: folders, archives, compression and encodings."""
