"""What runs a protocol for an observer: its trials, the file of votes, the screens, and the page that draws them."""
