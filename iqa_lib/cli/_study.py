from contextlib import closing
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from .._files import write_atomically
from ._options import Data, Seed
from ._output import note

_DESIGNS = (
    "A paper's classroom design: 02, 04 or 05. Or a protocol: single_stimulus, category, difference, "
    "swiss_tournament or noise_discrimination."
)


def study(
    design: Annotated[str, Argument(help=_DESIGNS)],
    images: Annotated[str | None, Argument(help="For a protocol: a folder of images, or a database.")] = None,
    ref: Annotated[Path | None, Option(help="The reference image, or a folder of reference images.")] = None,
    out: Annotated[
        Path | None, Option("--out", "-o", help="The folder of votes. By default votes/NAME, as in votes/class04.")
    ] = None,
    host: Annotated[str, Option(help="The address to listen on; 0.0.0.0 lets other computers in.")] = "127.0.0.1",
    port: Annotated[
        int | None, Option(min=0, max=65535, help="By default the study's last, or 8765; 0 takes any free one.")
    ] = None,
    practice: Annotated[
        int | None, Option(min=0, help="Unsaved practice trials. By default one per practice image, and at least 3.")
    ] = None,
    practice_images: Annotated[
        list[str] | None,
        Option(metavar="PATH", help="An image, folder or database for practice, which is then not rated. Repeatable."),
    ] = None,
    discard: Annotated[
        int,
        Option(min=0, max=100, help="Extra opening trials whose votes are discarded. ITU-R BT.500 advises about 5."),
    ] = 0,
    rounds: Annotated[int | None, Option(min=1, help="The rounds of swiss_tournament. By default 9.")] = None,
    consent: Annotated[Path | None, Option(help="A text file that replaces the study's consent.txt.")] = None,
    grey: Annotated[float, Option(help="Seconds of grey field between trials.")] = 0.5,
    look: Annotated[float, Option(help="Seconds that an image is shown before a vote is accepted.")] = 0.5,
    data: Data = None,
    seed: Seed = 0,
) -> None:
    """Serve a subjective quality study that observers join from one link. The same command resumes it."""
    from .._rating.screens import Pace
    from .._readers.tables import decode
    from ..serving._protocols import choose_protocol, votes_folder
    from ..serving._server import serve
    from ..serving._study import Study

    protocol = choose_protocol(design, images, ref, data, rounds, practice=practice_images or (), out=out)
    folder, pace = votes_folder(out, protocol.name), Pace(grey, look)
    if practice is None:  # three reach every task of a design
        practice = 3 if protocol._practice_table is None else max(3, len(protocol._practice_table))
    own_consent = decode(consent.read_bytes(), consent) if consent else None

    def announce(observers: str, teacher: str) -> None:
        print(f"Observers: {observers}\nTeacher:   {teacher}", flush=True)
        note(f"{len(protocol)} trials for each observer. The votes go to {folder}. Ctrl+C stops the server.")
        if discard:
            note(f"Before those come {discard} dummy presentations, whose votes are discarded.")
        if practice and images and not practice_images:
            note("Practice shows a bundled photograph. To show your own distortions and range, add --practice-images.")
        note(f"Observers first agree to {running.consent_file}. Edit it to suit your study.")
        if host.startswith("127.") or host in ("localhost", "::1"):
            note("Only this computer can open the links. For a class, add --host 0.0.0.0.")
        else:
            note("The connection is not encrypted, so use a network that you trust. Keep the teacher's link private.")

    with closing(Study(protocol, folder, seed=seed, practice=practice, discard=discard, pace=pace)) as running:
        if own_consent is not None:
            write_atomically(running.consent_file, own_consent)
        running.consent()
        serve(running, host, port, announce)
    note(f"Stopped. The votes are in {folder}. The same command carries on, with the same links.")
