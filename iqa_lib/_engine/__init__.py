"""What applies the methods to many images: reading each once, choosing models, caches and workers."""
