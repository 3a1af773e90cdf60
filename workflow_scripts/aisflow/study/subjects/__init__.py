"""Who took part, and which files hold their recordings."""
