"""Unpack as much of the third-party rated data as the tests read. All of it would take minutes."""

import csv
import runpy
import zlib

from support import shared

EXACT_IN_TID2013 = {"jpeg_unclamped", "shift", "contrast"}


def in_sample(name):
    return zlib.crc32(name.encode()) % 10 == 0


def unpack(folder):
    """Every list of scores, every reference, all of LIVE, TID2013's exact types, and a tenth of the other images."""
    script = runpy.run_path(str(shared("data/unpack.py")))
    packed = script["PACKED"]
    for path in packed.glob("*/**/*"):
        is_wild = path.is_relative_to(packed / "ChallengeDB_release" / "Images")
        if path.is_file() and (not is_wild or in_sample(path.name)):
            script["unpack_stored"](path, folder)
    with (packed / "recipes.csv").open(newline="") as table:
        for recipe in csv.DictReader(table):
            name, operation = recipe["image"], recipe["operation"]
            whole = name.startswith("LIVE/") or (name.startswith("TID2013/") and operation in EXACT_IN_TID2013)
            if whole or (in_sample(name) and operation != "dither"):  # dithering takes a second an image
                script["unpack_recipe"](recipe, folder)
