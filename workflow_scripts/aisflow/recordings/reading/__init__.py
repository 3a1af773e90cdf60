"""Opening the files of a subject, in any format."""
