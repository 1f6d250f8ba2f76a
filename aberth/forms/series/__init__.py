"""The series of numpy.polynomial."""
