"""A handle names a rated image, or a copy of one, whose pixels are not here: `measured:live/jpeg/img7.bmp > blur 6`."""

from .._errors import NeedsImagesError

PREFIX = "measured:"
THEN = " > "


def is_handle(image: object) -> bool:
    return isinstance(image, str) and image.startswith(PREFIX)


def database_of(handle: str) -> str:
    return handle.removeprefix(PREFIX).partition("/")[0]


def needs_images(handle: str, problem: str) -> NeedsImagesError:
    """The error for whatever the stored measurements cannot answer."""
    from .databases.sources import get_source, how_to_get  # pandas is slow to import

    source = get_source(database_of(handle))
    return NeedsImagesError(
        f"{problem}, so this needs the images of {source.name}, and only our measurements of them are here. "
        f'{how_to_get(source)} To try your change without them, set level = "demo" in the notebook\'s parameters.'
    )
