"""The features and networks of fusion, this project's own no-reference metric. docs/fusion.md describes it."""
