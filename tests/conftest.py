from hypothesis import settings

# No deadline, because the first call of a kernel compiles it.
settings.register_profile("seeded", deadline=None, derandomize=True, max_examples=25, database=None)
settings.load_profile("seeded")
