"""Which reference belongs to which image: the one rule of `iqa score`, `iqa benchmark` and `iqa study`."""
