"""Our stored measurements of rated images, which stand in for the images. data/README.md has the format."""
