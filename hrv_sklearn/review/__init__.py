"""The page of ``hrv-sklearn review``, on which beats are checked and corrected by eye."""
