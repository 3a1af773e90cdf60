"""What each file format needs beyond MNE's reader, or in its place."""
