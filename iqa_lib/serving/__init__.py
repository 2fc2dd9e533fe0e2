"""The web server behind `iqa study`. It has no public names."""

__all__: list[str] = []
