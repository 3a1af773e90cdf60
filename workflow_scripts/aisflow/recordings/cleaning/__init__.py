"""Which trials, channels and components stay, and the samples that are left."""
