"""From images to scores: reading, options, masks, models and warnings. None of it is a paper's method."""
