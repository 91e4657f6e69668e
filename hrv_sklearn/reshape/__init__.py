"""Recordings become other rows: windows, phases, or one row for each beat."""
