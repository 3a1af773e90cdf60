"""The settings: their models, and how a config file becomes them."""
