"""The pulses of a PPG, and their shape."""
