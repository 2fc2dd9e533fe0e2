"""What is kept on disk so that it need not be made twice: features, and changed copies of images."""
