"""What each channel is, where it lies, and what it was recorded against."""
