"""The files of rated databases: the public ones as their owners lay them out, and manifests of one's own."""
