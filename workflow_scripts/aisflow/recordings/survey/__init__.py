"""What can be told about a subject before any job runs."""
