"""The insides of fusion, this project's own blind metric. docs/fusion.md describes it."""
