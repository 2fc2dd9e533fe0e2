"""Image files and arrays: finding them, pairing them by name, and decoding them."""
