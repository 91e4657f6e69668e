"""``Intervals`` and ``Signal``: their clock, their parts and their storage."""
