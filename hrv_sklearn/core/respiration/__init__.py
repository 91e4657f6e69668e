"""Breathing: its rate, and the sinus arrhythmia that it causes."""
