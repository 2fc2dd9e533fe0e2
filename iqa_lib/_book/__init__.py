"""The book: notebooks, ledger, manual and reference as one Sphinx site that needs no network."""
