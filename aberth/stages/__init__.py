"""The stages of the general path. ``aberth/driver.py`` has their order."""
