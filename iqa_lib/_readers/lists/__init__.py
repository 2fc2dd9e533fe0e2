"""The one reader of lists of images with numbers: opinion scores, predictions and features."""
