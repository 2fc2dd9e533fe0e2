"""How the default model of fusion is trained."""
