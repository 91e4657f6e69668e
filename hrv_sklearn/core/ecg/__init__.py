"""The beats and the waves of an ECG."""
